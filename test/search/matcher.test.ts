import assert from 'node:assert/strict';
import { blocksOf, countNewlines } from '../../lib/search/grep/blocks.js';
import { Matcher } from '../../lib/search/grep/matcher.js';
import { prefilterFor } from '../../lib/search/grep/prefilter.js';
import { selectLines } from '../../lib/search/grep/select-lines.js';
import { Random } from '../fuzz/random.js';

const CASES = Number(process.env.GITDB_TEST_PATTERNS ?? 600);

/** The numbers of the selected lines, with the content in chunks of `chunkSize`. */
async function selected(matcher, content, { chunkSize = Infinity, longest = 1000, ...options } = {}) {
  const bytes = Buffer.from(content);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkSize) chunks.push(bytes.subarray(at, at + chunkSize));
  const numbers = [];
  const onUndecided = (number) => numbers.push(-number);
  for await (const { number } of selectLines(matcher, blocksOf(chunks, longest), { ...options, onUndecided }))
    numbers.push(number);
  return numbers;
}

const ATOMS = String.raw`a a b b k A é 😀 . \w \W \s \d [ab] [^a] \x61 \u00e9 \. \1 \2 \k<n>`.split(' ');
const ANCHORS = ['^', '$', '\\b', '\\B'];
const GROUPS = ['(', '(', '(?:', '(?<n>', '(?=', '(?!', '(?<=', '(?<!'];
const QUANTIFIERS = ['*', '+', '?', '*?', '+?', '{2}', '{1,2}', '{0,}', '{0}'];
const CHARACTERS = [...'aaabbbkAB1 .éÉ😀\u212a\r'];

function randomSource(random, depth = 0) {
  const term = () => {
    if (random.oneIn(8)) return random.pick(ANCHORS);
    const atom =
      depth < 2 && random.oneIn(3) ? `${random.pick(GROUPS)}${randomSource(random, depth + 1)})` : random.pick(ATOMS);
    return atom + (random.oneIn(3) ? random.pick(QUANTIFIERS) : '');
  };
  const sequence = () => Array.from({ length: random.below(4) + Number(depth === 0) }, term).join('');
  return random.oneIn(4) ? `${sequence()}|${sequence()}` : sequence();
}

/** V8 tries a match in the middle of a surrogate pair even with the `u` flag, which the standard rules out. */
function test(expression, line) {
  if (!expression.unicode) return line.search(expression) >= 0;
  return new RegExp(`[^]*?(?:${expression.source})`, `${expression.flags}y`).test(line);
}

describe('the matcher', () => {
  it('selects the lines that RegExp does, for random expressions, in chunks of any size', async () => {
    let compared = 0;
    for (let seed = 0; seed < CASES; seed++) {
      const random = new Random(`pattern ${seed}`);
      let expression;
      try {
        expression = new RegExp(randomSource(random), random.pick(['', 'u', 'i', 'iu', 'm', 'su', 'g']));
      } catch {
        continue;
      }
      const line = () => Array.from({ length: random.below(8) }, () => random.pick(CHARACTERS)).join('');
      const lines = [...Array.from({ length: 12 }, line), `${line()}a`];
      const invert = random.oneIn(4);
      const expected = lines.flatMap((text, at) => (test(expression, text) === invert ? [] : at + 1));
      const matcher = new Matcher(expression);
      const content = lines.join('\n') + random.pick(['', '\n']);
      const chunkSize = random.pick([1, 3, 7, Infinity]);
      const longest = matcher.backtracks ? 1000 : random.pick([2, 5, 1000]);
      assert.deepEqual(
        await selected(matcher, content, { chunkSize, longest, invert }),
        expected,
        `${seed}: ${expression}`,
      );
      compared++;
    }
    assert.ok(compared > CASES / 2);
  });

  it('finds the literals that every match needs', () => {
    assert.deepEqual(new Matcher('a.b_c(').literals, [['a.b_c(']]);
    assert.deepEqual(new Matcher(/AKIA[A-Z]{16}=+x?/).literals, [['AKIA', '=']]);
    assert.deepEqual(new Matcher(/(Key|token): é/i).literals, [
      [': ', 'key'],
      [': ', 'token'],
    ]);
    assert.deepEqual(new Matcher(/key|\d+/).literals, [[]]);
  });

  it('takes a byte that is not UTF-8 as one character', async () => {
    const content = Buffer.from('caf\xe9=1\ncaf\xc3\xa9=2\ncaf\xc3=3\n\xed\xa0\x80\n', 'latin1');
    assert.deepEqual(await selected(new Matcher(/caf.=/u), content), [1, 2, 3]);
    assert.deepEqual(await selected(new Matcher(Buffer.from('f\xe9', 'latin1')), content), [1]);
    assert.deepEqual(await selected(new Matcher('^...$', { syntax: 'basic' }), content), [4]);
  });

  it('needs no backtracking for nested repeats', async () => {
    const content = `${'a'.repeat(100_000)}!\naaa\n`;
    assert.deepEqual(await selected(new Matcher(/^(a+)+$/, { maxSteps: 1 }), content, { longest: 1e6 }), [2]);
  });

  it('stays right when it has to forget its states', async () => {
    const random = new Random('states');
    const lines = Array.from({ length: 200 }, () => Array.from({ length: 40 }, () => random.pick(['a', 'b'])).join(''));
    const expected = lines.flatMap((line, at) => (line.at(-17) === 'a' ? at + 1 : []));
    assert.deepEqual(await selected(new Matcher(/a[ab]{16}$/), lines.join('\n')), expected);
  });

  it('stops endless backtracking at maxSteps, or at a signal from the event loop', async () => {
    const [pattern, content] = [/^(a+)+\1$/, `${'a'.repeat(60)}!`];
    await assert.rejects(selected(new Matcher(pattern, { maxSteps: 1000 }), content), { option: 'maxSteps' });
    const controller = new AbortController();
    setImmediate(() => controller.abort());
    const endless = selected(new Matcher(pattern, { maxSteps: Infinity }), content, { signal: controller.signal });
    await assert.rejects(endless, { name: 'AbortError' });
  });

  it('tells of a long line that it would have to backtrack in', async () => {
    const content = `aa\n${'b'.repeat(50)}\n${'a'.repeat(50)}\naa`;
    assert.deepEqual(await selected(new Matcher(/(a)\1/), content, { longest: 10 }), [1, -3, 4]);
  });

  it('looks for a thousand texts at once', async () => {
    const keys = Array.from({ length: 1000 }, (_, at) => `key-${at * 7919}-end`);
    assert.deepEqual(await selected(new Matcher(keys), `key-1-end\nx ${keys[777]}\nkey-`), [2]);
    assert.deepEqual(await selected(new Matcher([]), 'a\n\n'), []);
  });

  it('refuses what is no pattern, and what would take too much memory', () => {
    for (const [pattern, options] of [
      [5],
      [[/a/]],
      [/a/, { syntax: 'basic' }],
      ['a', { syntax: 'perl' }],
      ['a(', { syntax: 'extended' }],
    ]) {
      assert.throws(() => new Matcher(pattern, options), { code: 'ERR_INVALID_ARGUMENT' });
    }
    const nested = new RegExp(`${'('.repeat(300)}${')'.repeat(300)}`);
    const classes = new RegExp(Array.from({ length: 101 }, (_, at) => `[\\p{L}${at}]`).join(''), 'u');
    const doubling = new RegExp(`${'('.repeat(40)}a${')+'.repeat(40)}`);
    for (const pattern of [/(a{999}){999}/, /((){99999}){99999}/, nested, doubling, classes, 'a'.repeat(2 ** 20)]) {
      assert.throws(() => new Matcher(pattern), { code: 'ERR_LIMIT_EXCEEDED' });
    }
  });
});

describe('countNewlines', () => {
  it('counts a newline beside any byte, at any alignment', () => {
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => [byte, 10, byte, byte, 10]).flat()).subarray(1);
    for (const start of [0, 1, 2, 3, 1200]) {
      for (let end = bytes.length - 4; end <= bytes.length; end++) {
        assert.equal(countNewlines(bytes, start, end), bytes.subarray(start, end).filter((byte) => byte === 10).length);
      }
    }
    assert.equal(countNewlines(Buffer.alloc(5001, 10), 0, 5001), 5001);
  });
});

describe('the search for one literal', () => {
  it('agrees with indexOf, however often a part of the literal comes first', () => {
    for (const text of ['x', 'eexee', 'eeexxxxxxxe', 'xeeeeeeex']) {
      for (const repeats of [0, 1, 15, 16, 17]) {
        const nearMisses = `${text.slice(1)} ${text.slice(0, -1)} `.repeat(repeats);
        const bytes = Buffer.from(nearMisses + text + text + nearMisses + text.slice(0, -1));
        const find = prefilterFor([[text]], false)(bytes);
        for (let from = 0; from <= bytes.length; from++) assert.equal(find(from), bytes.indexOf(text, from));
      }
    }
  });
});

import assert from 'node:assert/strict';
import { LineDiffer } from '../../../lib/diff/lines/diff-lines.js';
import { hashOf } from '../../../lib/diff/lines/line-table.js';
import { Lines } from '../../../lib/diff/lines/lines.js';
import { Random } from '../../fuzz/random.js';
import { randomPair } from '../random-text.js';

const linesOf = (text) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** Checks that the changes are in order, and turn one text into the other. Returns how many lines they cover. */
function assertTransforms(differ, before, after, options) {
  const [old, fresh] = [linesOf(before), linesOf(after)];
  let [result, next, changed] = ['', 0, 0];
  for (const change of differ.diff(Buffer.from(before, 'latin1'), Buffer.from(after, 'latin1'), options)) {
    const { beforeStart, beforeEnd, afterStart, afterEnd } = change;
    assert.ok(changed === 0 || beforeStart > next);
    result += old.slice(next, beforeStart).join('') + fresh.slice(afterStart, afterEnd).join('');
    next = beforeEnd;
    changed += beforeEnd - beforeStart + afterEnd - afterStart;
  }
  assert.equal(result + old.slice(next).join(''), after);
  return changed;
}

describe('LineDiffer', () => {
  it('turns any text into any other, whatever it compared before', () => {
    const [random, differ] = [new Random('lines'), new LineDiffer()];
    const shortText = () => Array.from({ length: random.below(14) }, () => random.pick('ab\n\n\x0b\x8a\0')).join('');
    for (let round = 0; round < 2000; round++) assertTransforms(differ, shortText(), shortText());
    for (let round = 0; round < 100; round++) {
      const [before, after] = randomPair(random);
      assertTransforms(differ, before, after, { trimTail: random.oneIn(2) });
      assert.equal(assertTransforms(differ, after, after), 0);
    }
  });

  it('gives a longer diff that is still right once its steps are spent', () => {
    const random = new Random('steps');
    const [before, after] = [0, 1].map(() => Array.from({ length: 2000 }, () => `${random.below(9)}\n`).join(''));
    const [unlimited, limited] = [new LineDiffer(), new LineDiffer(100_000)];
    assert.ok(assertTransforms(limited, before, after) > assertTransforms(unlimited, before, after));
    assert.ok(unlimited.search.steps > 300_000);
    assert.ok(limited.search.steps < 110_000);
  });

  it('does not compare each with each among lines whose hashes collide', () => {
    // A flip of the top bit of one word passes through the hash, where a flip in the next word undoes it.
    const halves = ['aaaaaaaa', 'aaa\xe1aa`\xe1'];
    const lines = Array.from(
      { length: 2048 },
      (_, n) => `${[...n.toString(2).padStart(11, '0')].map((bit) => halves[bit]).join('')}end\n`,
    );
    const hashed = new Lines();
    hashed.split(Buffer.from(lines.join(''), 'latin1'));
    assert.equal(new Set(lines.map((_, line) => hashOf(hashed, line))).size, 1);

    const differ = new LineDiffer();
    let comparisons = 0;
    differ.before.equals = function (...args) {
      comparisons++;
      return Lines.prototype.equals.apply(this, args);
    };
    assertTransforms(differ, lines.join(''), lines.toReversed().join(''));
    assert.ok(comparisons < 300 * lines.length);
  });
});

// The property: whatever the files, the history and the query, an indexed search gives what a plain one gives.
import assert from 'node:assert/strict';
import path from 'node:path';
import fc from 'fast-check';
import { initRepository } from '../../../lib/index.js';
import { openSearchIndex, searchCommits } from '../../../lib/search/index.js';
import { seededBytes, seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { assertAgreesWithGrep, AUTHOR, commit } from './support.js';

const TEXTS = [
  ...[
    'a',
    'b',
    'ab',
    'a.b_c(',
    '::new',
    ' ',
    '\t',
    '\r',
    '\n',
    '\n',
    'needle',
    'NEEDLE',
    'any',
    'binary',
    'folds',
    '616263',
  ],
  // Case: the Kelvin sign, the long s, three sigmas, Turkish i, sharp s, a title-case letter, and Deseret.
  ...[
    'task',
    'TASK',
    'ta\u017f\u212a',
    'σοφός',
    'ΣΟΦΌΣ',
    'İıIi',
    'straße',
    'STRAẞE',
    'ǅǆ',
    'ǄǄ',
    '𐐀𐐁',
    '𐐨𐐩',
    '漢字',
    '\ufffd',
  ],
  // FTS5 and SQL.
  ...[
    '"',
    '""',
    '*',
    '^',
    ' AND ',
    ' OR ',
    'NOT',
    'NEAR(',
    'words:',
    '{x}',
    '-',
    '%',
    '_',
    '?',
    '\\',
    "'); DROP TABLE x;--",
  ],
];
const BYTES = [[0], [0xff], [0xe9, 0x74, 0xe9], [0xc5], [0xe2, 0x84], [0xed, 0xa0, 0x80]];
const PATHS = ['a.c', 'b.c', 'c.txt', 'dir/a.c', 'dir/sub/d', 'dir/\xff"\n', 'other/needle'];

const piece = fc.constantFrom(...[...TEXTS, ...BYTES].map((text) => Buffer.from(text)));
const pieces = (maxLength) => fc.array(piece, { maxLength, size: 'max' }).map((list) => Buffer.concat(list));

/** With a `memory` of 256 KiB, a blob over 16 KiB is streamed. */
const PADDINGS = {
  none: Buffer.alloc(0),
  'text, so that a later NUL does not make it binary': seededText(1, 8100),
  'a stream, whose chunks end among the pieces': seededText(2, 65_530),
  'too many trigrams': Buffer.from(seededBytes(3, 70_000).map((byte) => byte || 1)),
};
const padding = fc.oneof({ arbitrary: fc.constant('none'), weight: 8 }, fc.constantFrom(...Object.keys(PADDINGS)));
const change = fc.record({
  path: fc.constantFrom(...PATHS),
  kind: fc.constantFrom('write', 'write', 'write', 'write', 'copy', 'delete', 'link', 'executable'),
  content: pieces(25),
  padding,
});
const query = fc.record({
  // A slice of a file finds something, and may begin or end inside a character.
  slice: fc.option(fc.tuple(fc.nat(), fc.nat(), fc.integer({ min: 1, max: 12 })), { freq: 3 }),
  text: pieces(2),
  other: pieces(2),
  form: fc.constantFrom('bytes', 'string', 'string', 'upper', 'list', 'extended', 'RegExp'),
  options: fc.record(
    {
      ignoreCase: fc.boolean(),
      wholeWord: fc.constantFrom(false, false, true),
      skipBinary: fc.boolean(),
      paths: fc.constantFrom([], [], ['dir'], ['*.c'], [':!dir']),
    },
    { requiredKeys: ['ignoreCase'] },
  ),
});
const step = fc.record({
  changes: fc.array(change, { minLength: 1, maxLength: 5 }),
  parents: fc.array(fc.nat(), { minLength: 1, maxLength: 2 }),
  message: pieces(10),
  revisions: fc.array(fc.nat(), { maxLength: 2 }),
  queries: fc.array(query, { minLength: 6, maxLength: 6 }),
});

function patternOf({ slice, text, other, form }, contents) {
  const content = slice && contents[slice[0] % contents.length];
  const bytes = slice ? content.subarray(slice[1] % (content.length || 1)).subarray(0, slice[2]) : text;
  const [first, second] = [bytes, other].map((part) =>
    String(part)
      .replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
      .replaceAll('\n', 'n'),
  );
  return {
    bytes: [bytes],
    string: [String(bytes)],
    upper: [String(bytes).toUpperCase()],
    list: [[bytes, other]],
    extended: [`(${first}|x${second})+.?(${second})?`, { syntax: 'extended' }],
    RegExp: [new RegExp(`${first}.*(?:${second})?`, bytes.length % 2 ? 'u' : '')],
  }[form];
}

function changesOf(changes, contents) {
  const entries = changes.map(({ path: name, kind, content, padding }) => {
    contents.push(content);
    const file = {
      write: Buffer.concat([PADDINGS[padding], content]),
      copy: contents[0],
      delete: null,
      link: { content: contents[0].length > 0 ? contents[0] : 'target', mode: 0o120000 },
      executable: { content: contents[0], mode: 0o100755 },
    }[kind];
    return [name, file];
  });
  return new Map([...new Map(entries)].map(([name, file]) => [Buffer.from(name, 'latin1'), file]));
}

async function assertCommitsAgree(repo, index, options) {
  const expected = [];
  for await (const { hexsha } of searchCommits(repo, options)) expected.push(hexsha);
  const { total, commits } = await index.searchCommits({ ...options, limit: Infinity });
  assert.deepEqual({ options, ids: commits.map(({ hexsha }) => hexsha).sort() }, { options, ids: expected.sort() });
  return total;
}

/** Makes `runs` histories of `length` commits, and searches each after every commit. */
export async function checkAgreement({ seed, runs, length, objectFormat = 'sha1' }) {
  const hits = { files: 0, commits: 0 };
  const property = fc.asyncProperty(fc.array(step, { minLength: length, maxLength: length }), async (steps) => {
    const repo = await initRepository(path.join(tempFolder(), 'r.db'), { objectFormat, memory: 256 * 1024 });
    const index = await openSearchIndex(repo);
    const [ids, contents, messages] = [[], [], []];
    try {
      for (const [at, { changes, parents, message, revisions, queries }] of steps.entries()) {
        const earlier = (list) => (at === 0 ? [] : [...new Set(list.map((nth) => ids[nth % at]))]);
        messages.push(message);
        const options = {
          ref: `refs/heads/b${at}`,
          parents: earlier(parents),
          message: `${at}${String(message).replaceAll('\0', '')}`,
          // The dates do not follow the history.
          author: { ...AUTHOR, name: TEXTS[10 + (at % 16)], time: AUTHOR.time + (parents[0] % 100) },
        };
        ids.push(await commit(repo, changesOf(changes, contents), options));
        const include = [ids[at], ...earlier(revisions)];
        for (const [nth, query] of queries.entries()) {
          const [pattern, syntax] = patternOf(query, contents);
          const revision = include[nth % include.length];
          hits.files += await assertAgreesWithGrep(repo, index, revision, pattern, { ...query.options, ...syntax });
          if (nth > 1) continue;
          const [text] = patternOf({ ...query, form: nth ? 'upper' : 'string' }, messages);
          hits.commits += await assertCommitsAgree(repo, index, {
            include,
            text,
            ignoreCase: query.options.ignoreCase,
          });
        }
      }
    } finally {
      await index.close();
      await repo.close();
    }
  });
  await fc.assert(property, { seed, numRuns: runs, endOnFailure: true });
  assert.ok(hits.files > runs * length && hits.commits > runs, `too little was found: ${JSON.stringify(hits)}`);
}

import assert from 'node:assert/strict';
import path from 'node:path';
import { commitChanges, initRepository } from '../../../lib/index.js';
import { grep, openSearchIndex } from '../../../lib/search/index.js';
import { tempFolder } from '../../support/temp.js';

export const AUTHOR = { name: 'Author', email: 'author@example.com', time: 1700000000, utcOffset: 0 };

export async function commit(repo, changes, options = {}) {
  const defaults = { ref: 'refs/heads/main', author: AUTHOR, message: 'change' };
  return (await commitChanges(repo, { ...defaults, changes, ...options })).hexsha;
}

/** Call inside `describe`. Its functions open things that are closed after each test, the last first. */
export function openers() {
  const opened = [];
  afterEach(async () => {
    for (const item of opened.splice(0).reverse()) await item.close();
  });
  const keep = (item) => opened[opened.push(item) - 1];
  return {
    keep,
    openIndex: async (repo, options) => keep(await openSearchIndex(repo, options)),
    async newRepository(files, { location = path.join(tempFolder(), 'r.git'), ...options } = {}) {
      const repo = keep(await initRepository(location, options));
      if (files) await commit(repo, files);
      return { repo, location };
    },
  };
}

export async function pathsFound(index, pattern, options = {}, revision = 'main') {
  return (await index.search(revision, pattern, options)).files.map((file) => file.path);
}

/** Runs `work` with an `onProgress`, and counts the objects that were indexed, and the files that were searched. */
export async function counting(work) {
  const counts = { indexed: 0, searched: 0 };
  await work(({ phase, done }) => (counts[phase.startsWith('Indexing') ? 'indexed' : 'searched'] = done));
  return counts;
}

/** Returns how many files match. */
export async function assertAgreesWithGrep(repo, index, revision, pattern, options = {}) {
  const describe = ({ rawPath, hexsha }, { lineNumber, offset, rawLine, isBinary }) =>
    `${rawPath.toString('latin1')} ${hexsha} ${lineNumber} ${offset} ${isBinary} ${rawLine.toString('latin1')}`;
  const expected = [];
  for await (const match of grep(repo, revision, pattern, options)) expected.push(describe(match, match));
  const { total, files } = await index.search(revision, pattern, { ...options, limit: Infinity, maxLines: Infinity });
  const actual = files.flatMap((file) => file.lines.map((line) => describe(file, line)));
  assert.deepEqual({ pattern, options, lines: actual.sort() }, { pattern, options, lines: expected.sort() });
  assert.equal(total, files.length);
  for (const { count, lines } of files) assert.equal(count, lines.length);
  return total;
}

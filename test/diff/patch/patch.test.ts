import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { diffBlobs, IStream, MemoryDB, openRepository, patch } from '../../../lib/index.js';
import { Random } from '../../fuzz/random.js';
import { git, gitBytes, initRepository } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { everyKindOfChange, importCommits } from '../import-commits.js';
import { randomPair } from '../random-text.js';

const textOf = async (chunks) => (await buffer(chunks)).toString('latin1');

async function storeBlob(db, content) {
  const data = Buffer.from(content, 'latin1');
  return (await db.store(new IStream('blob', data.length, data))).hexsha;
}

describe('patch', () => {
  let folder, repo;
  before(async () => (repo = await openRepository((folder = everyKindOfChange()))));
  after(() => repo.close());

  it('gives the bytes of git diff-tree', async () => {
    const theirs = (...args) => gitBytes(folder, ['diff-tree', '-p', '--full-index', ...args]).toString('latin1');
    assert.equal(await textOf(patch(repo, 'old', 'new')), theirs('old', 'new'));
    assert.equal(
      await textOf(patch(repo, 'new', 'old', { renames: true, context: 0 })),
      theirs('-M', '-U0', 'new', 'old'),
    );
    assert.equal(await textOf(patch(repo, null, 'new', { paths: ['src'] })), theirs('unrelated', 'new', '--', 'src'));
    assert.equal(await textOf(patch(repo, 'old', 'new', { context: Infinity })), theirs('-U99999', 'old', 'new'));
    assert.equal(await textOf(patch(repo, 'new', 'new')), '');
  });

  it('is applied by git where git has none of the blobs', async () => {
    const target = initRepository();
    const apply = async (from, to) => {
      const input = await buffer(patch(repo, from, to, { binary: true, renames: true }));
      git(target, ['apply', '--cached', '--whitespace=nowarn'], { input });
      return git(target, ['write-tree']);
    };
    assert.equal(await apply(null, 'old'), await repo.resolve('old^{tree}'));
    assert.equal(await apply('old', 'new'), await repo.resolve('new^{tree}'));
    assert.equal(await apply('new', 'side'), await repo.resolve('side^{tree}'));
  });

  it('streams a file past the size limit as a binary patch', async () => {
    const content = seededBytes('large', 200_000).toString('latin1').replaceAll('\0', ' ');
    const source = await openRepository(
      importCommits({ a: { files: { f: 'text\n' } }, b: { files: { f: content } } }, 'sha256'),
    );
    const target = initRepository({ objectFormat: 'sha256' });
    const options = { binary: true, maxFileSize: 1000 };
    const [first, second] = [await buffer(patch(source, null, 'a')), await buffer(patch(source, 'a', 'b', options))];
    assert.match(second.toString(), /\nGIT binary patch\nliteral 200000\n/);
    for (const input of [first, second]) git(target, ['apply', '--cached'], { input });
    assert.equal(git(target, ['write-tree']), await source.resolve('b^{tree}'));
    git(target, ['apply', '--cached', '-R'], { input: second });
    assert.equal(git(target, ['write-tree']), await source.resolve('a^{tree}'));
    await source.close();
  });

  it('reports progress, and stops when aborted', async () => {
    const controller = new AbortController();
    let last;
    const onProgress = ({ done }) => (last = done) === 3 && controller.abort();
    await assert.rejects(buffer(patch(repo, 'old', 'new', { signal: controller.signal, onProgress })), {
      name: 'AbortError',
    });
    assert.equal(last, 3);
  });

  it('refuses wrong arguments', async () => {
    for (const options of [null, { context: -1 }, { context: '3' }, { maxFileSize: 0.5 }]) {
      await assert.rejects(buffer(patch(repo, 'old', 'new', options)), { code: 'ERR_INVALID_ARGUMENT' });
      await assert.rejects(diffBlobs(repo, 'old:link', 'new:link', options), { code: 'ERR_INVALID_ARGUMENT' });
    }
    await assert.rejects(buffer(patch(repo, 'old:link', 'new')), { code: 'ERR_WRONG_OBJECT_TYPE' });
    await assert.rejects(diffBlobs(repo, 'old', 'new'), { code: 'ERR_WRONG_OBJECT_TYPE' });
    await assert.rejects(diffBlobs(repo, null, '1'.repeat(40)), { code: 'ERR_BAD_OBJECT' });
    await assert.rejects(diffBlobs(repo.objects, null, null), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('diffBlobs', () => {
  const objects = new MemoryDB();
  const diff = async (before, after, options) =>
    diffBlobs({ objects }, await storeBlob(objects, before), await storeBlob(objects, after), options);

  it('gives numbered lines, exact bytes and the function line', async () => {
    assert.deepEqual(await diff('f()\n 1\n 2\n \xff\n', 'f()\n 1\n 2\n \xc3\xa9', { context: 1 }), {
      binary: false,
      hunks: [
        {
          before: { start: 3, count: 2, data: Buffer.from(' 2\n \xff\n', 'latin1') },
          after: { start: 3, count: 2, data: Buffer.from(' 2\n é') },
          heading: 'f()',
          lines: [
            { type: 'context', text: ' 2\n', beforeLine: 3, afterLine: 3 },
            { type: 'deleted', text: ' \ufffd\n', beforeLine: 4, afterLine: undefined },
            { type: 'added', text: ' é', beforeLine: undefined, afterLine: 4 },
          ],
        },
      ],
    });
    assert.deepEqual(await diff('same\n', 'same\n'), { binary: false, hunks: [] });
    assert.deepEqual(await diffBlobs({ objects }, null, null), { binary: false, hunks: [] });
  });

  it('gives hunks that turn one blob into the other', async () => {
    const random = new Random('hunks');
    for (let round = 0; round < 60; round++) {
      const [before, after] = randomPair(random);
      const lines = before.match(/[^\n]*\n|[^\n]+/g) ?? [];
      for (const hunk of (await diff(before, after, { context: random.below(4) })).hunks.reverse()) {
        const replaced = lines.splice(hunk.before.start - 1, hunk.before.count, hunk.after.data.toString('latin1'));
        assert.equal(replaced.join(''), hunk.before.data.toString('latin1'));
      }
      assert.equal(lines.join(''), after);
    }
  });

  it('counts a blob as binary for a NUL, for too many lines, or for its size', async () => {
    assert.deepEqual(await diff('a\n', 'a\0\n'), { binary: true, hunks: [] });
    assert.equal((await diff('a\n', '\n'.repeat(2 ** 19 + 1))).binary, true);
    assert.equal((await diff('a\n', 'four', { maxFileSize: 4 })).binary, false);
    assert.equal((await diff('a\n', 'five!', { maxFileSize: 4 })).binary, true);
  });

  it('does not load a blob past the size limit', async () => {
    const files = Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`f${at}`, `${at}`]));
    const repo = await openRepository(importCommits({ a: { files: { ...files, large: 'line\n'.repeat(1000) } } }));
    const id = await repo.resolve('a:large');
    const inflatedBy = async (maxFileSize) => {
      const { entriesInflated } = repo.objects.metrics();
      await diffBlobs(repo, null, id, { maxFileSize });
      return repo.objects.metrics().entriesInflated - entriesInflated;
    };
    assert.deepEqual([await inflatedBy(4999), await inflatedBy(5000)], [0, 1]);
    await repo.close();
  });
});

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { TreeComparer } from '../../../lib/diff/tree/compare-trees.js';
import { diffTrees, IStream, MemoryDB, openRepository, serializeTree, walkTree } from '../../../lib/index.js';
import { Random } from '../../fuzz/random.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { git, gitBytes, initRepository } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import { rawRecordOf } from '../../support/random-trees.js';
import { loosePath } from '../../support/store.js';
import { putNestedTree, putObject, putTree } from '../../support/trees.js';

describe('diffTrees', () => {
  let bare, repo, one, two;
  before(async () => {
    bare = initRepository({ bare: true });
    [one, two] = ['one', 'two'].map((text) => putObject(bare, 'blob', text));
    repo = await openRepository(bare);
  });
  after(() => repo.close());

  const diff = (before, after, options) => collect(diffTrees(repo, before, after, options), rawRecordOf);
  async function assertLikeGit(before, after, paths = []) {
    const theirs = gitBytes(bare, ['diff-tree', '-r', '-z', before, after, '--', ...paths]).toString('latin1');
    assert.equal((await diff(before, after, { paths })).join(''), theirs);
    return theirs;
  }

  it('opens no subtree that is the same or outside the paths, and names one that is absent', async () => {
    const [absent, alsoAbsent] = ['1', '2'].map((digit) => digit.repeat(40));
    const tree = (file, other) =>
      putTree(bare, [
        ['100644', 'file', file],
        ['40000', 'other', other],
        ['40000', 'same', absent],
      ]);
    assert.equal((await diff(tree(one, absent), tree(two, absent))).length, 1);
    for (const paths of [['file'], [':!other'], ['f*']]) {
      assert.equal((await diff(tree(one, absent), tree(two, alsoAbsent), { paths })).length, 1);
      assert.equal((await collect(walkTree(repo, tree(one, absent), { paths: [...paths, ':!same'] }))).length, 1);
    }
    await assert.rejects(diff(tree(one, absent), tree(one, alsoAbsent)), { code: 'ERR_BAD_OBJECT', id: alsoAbsent });
  });

  it('agrees with git on changes of type, old modes, and unsorted or repeated entries', async () => {
    const folder = putTree(bare, [['100644', 'x', one]]);
    const before = putTree(bare, [
      ['100664', 'a', one],
      ['100644', 'b', one],
      ['160000', 'c', one],
      ['040000', 'd', folder],
      ['100644', 'e', one],
    ]);
    const after = putTree(bare, [
      ['100644', 'a', one],
      ['120000', 'b', one],
      ['100644', 'c', one],
      ['40000', 'd', folder],
      ['40000', 'e', folder],
    ]);
    assert.match(await assertLikeGit(before, after), / T\0b\0.* T\0c\0.* D\0e\0.* A\0e\/x\0$/);
    assert.match(await assertLikeGit(before, after, ['c/']), / D\0c\0$/);
    const unsorted = putTree(bare, [
      ['100644', 'e', one],
      ['100644', 'a', one],
      ['100644', 'a', two],
      ['100644', 'b', one],
    ]);
    await assertLikeGit(before, unsorted);
    await assertLikeGit(unsorted, after);
  });

  it('follows the versions of a large packed folder, applying about one delta for each', async () => {
    const random = new Random('large folder');
    const name = () => `${'n'.repeat(random.below(30))}${random.below(60)}`;
    const files = (count) =>
      Object.fromEntries(Array.from({ length: count }, () => [name(), random.oneIn(3) ? null : `${random.below(9)}`]));
    const folder = initRepository({ bare: true });
    const ids = importCommits(
      folder,
      Array.from({ length: 120 }, (_, at) => ({ parents: at ? [at - 1] : [], files: files(at ? 3 : 900) })),
    );
    git(folder, ['repack', '-adfq']);
    const trees = git(folder, ['log', '--format=%T', 'main']).split('\n');
    const packed = await openRepository(folder);
    const comparer = new TreeComparer(packed.objects);
    let ours = '';
    for (const [at, id] of ids.reverse().entries()) {
      ours += `${id}\0${(await comparer.changes(trees[at + 1], trees[at])).map(rawRecordOf).join('')}`;
    }
    const { entriesInflated } = packed.objects.metrics();
    await packed.close();
    assert.equal(
      ours,
      git(folder, ['diff-tree', '--stdin', '--root', '--always', '-r', '-z'], { input: `${ids.join('\n')}\n` }),
    );
    assert.ok(entriesInflated < 2 * trees.length, `${entriesInflated}`);
  });

  it('compares packed trees of over a MiB, as deltas and whole', async () => {
    const folder = initRepository({ bare: true });
    const entries = Array.from({ length: 1200 }, (_, at) => ['100644', `${1000 + at}`.repeat(250), one]);
    const trees = [entries, entries.with(700, ['100755', entries[700][1], two])].map((list) => putTree(folder, list));
    git(folder, ['pack-objects', '-q', 'objects/pack/pack'], { input: `${trees.join('\n')}\n` });
    for (const memory of [undefined, 2 ** 20]) {
      for (const sides of [trees, trees.toReversed()]) {
        const packed = await openRepository(folder, { memory });
        assert.deepEqual(await collect(diffTrees(packed, ...sides), ({ path }) => path), [entries[700][1]]);
        await packed.close();
      }
    }
  });

  it('reports a malformed tree, and an entry of the wrong type', async () => {
    const whole = `100644 a\0${'i'.repeat(20)}100644 b\0${'i'.repeat(20)}`;
    for (const text of [
      whole.slice(0, -1),
      whole.slice(0, 33),
      `${whole}x y\0${'i'.repeat(20)}`,
      `100644 \0${'i'.repeat(20)}`,
    ]) {
      const [good, bad] = [whole, text].map((content) => putObject(bare, 'tree', content));
      await assert.rejects(diff(good, bad), { code: 'ERR_CORRUPT_OBJECT', file: `tree ${bad}` });
      await assert.rejects(diff(bad, good), { code: 'ERR_CORRUPT_OBJECT', file: `tree ${bad}` });
    }
    await assert.rejects(diff(null, putTree(bare, [['40000', 'a', one]])), { code: 'ERR_WRONG_OBJECT_TYPE', id: one });
    await assert.rejects(diff(null, one), { code: 'ERR_WRONG_OBJECT_TYPE' });
  });

  it('streams a tree of ten billion files, and stops at a limit or an abort', async () => {
    const bomb = putNestedTree(bare, one, 10, [...'0123456789']);
    const controller = new AbortController();
    const changes = diffTrees(repo, null, bomb, { signal: controller.signal });
    assert.equal((await changes.next()).value.path, '0/0/0/0/0/0/0/0/0/0');
    controller.abort();
    await assert.rejects(changes.next(), { name: 'AbortError' });
    await assert.rejects(diff(null, bomb, { maxEntries: 3000, paths: ['*.c'] }), { option: 'maxEntries' });
    await assert.rejects(collect(walkTree(repo, bomb, { maxEntries: 300 })), { option: 'maxEntries' });
    const longPaths = putNestedTree(
      bare,
      one,
      10,
      [...'0123456789'].map((digit) => digit.repeat(3000)),
    );
    await assert.rejects(diff(longPaths, putTree(bare, []), { renames: true }), { limit: 128 * 2 ** 20 });
    await assert.rejects(diff(null, putNestedTree(bare, one, 40, ['a'.repeat(1000)])), { limit: 32_768 });
  });

  it('refuses nesting without end, in a store without refs', async () => {
    const objects = new MemoryDB();
    let entry = { mode: 0o100644, name: 'a', hexsha: one };
    const ids = [];
    for (let level = 0; level < 4098; level++) {
      const data = serializeTree([entry]);
      ids.push((await objects.store(new IStream('tree', data.length, data))).hexsha);
      entry = { mode: 0o40000, name: 'a', hexsha: ids.at(-1) };
    }
    assert.equal((await diffTrees({ objects }, null, ids.at(-2)).next()).value.path.length, 2 * 4097 - 1);
    await assert.rejects(diffTrees({ objects }, null, ids.at(-1)).next(), { limit: 4096 });
  });

  it('scores a streamed blob as git does, wherever its chunks end', async () => {
    const lines = (end) => Array.from({ length: 3000 }, (_, at) => `${'x'.repeat(at % 90)}\r${at}${end}`).join('');
    const small = await openRepository(bare, { memory: 4096 });
    for (const start of ['', '\0']) {
      const [before, after] = [
        ['old', '\r\n'],
        ['new', '\n'],
      ].map(([name, end]) => putTree(bare, [['100644', name, putObject(bare, 'blob', start + lines(end))]]));
      const ours = await collect(diffTrees(small, before, after, { renames: { threshold: 5 } }), rawRecordOf);
      assert.deepEqual(ours, [git(bare, ['diff-tree', '-z', '-M5%', before, after])]);
    }
    await small.close();
  });

  it('says when the limit on renames was hit, and needs blobs only to score them', async () => {
    const blobs = [];
    const tree = (prefix) =>
      putTree(bare, [
        ...[1, 2, 3].map((at) => [
          '100644',
          prefix + at,
          (blobs[blobs.length] = putObject(bare, 'blob', `${at}\n`.repeat(50) + `${prefix}\n`)),
        ]),
        ['100644', `${prefix}z`, '3'.repeat(40)],
      ]);
    const [before, after] = [tree('a'), tree('b')];
    const needed = [];
    const count = async (renames) =>
      (await diff(before, after, { renames: { ...renames, onLimit: (n) => needed.push(n) } })).length;
    assert.deepEqual([await count({ limit: 2 }), await count({ limit: 3 }), await count({ limit: 0 })], [7, 4, 4]);
    assert.deepEqual(needed, [3]);
    fs.rmSync(loosePath(bare, blobs[1]));
    assert.equal(await count({ threshold: 100 }), 7);
    await assert.rejects(count({}), { code: 'ERR_BAD_OBJECT', id: blobs[1] });
  });

  it('takes bytes as a literal path, and refuses bad options', async () => {
    const tree = putTree(bare, [
      ['100644', '*', one],
      ['100644', Buffer.from([0xff]), one],
    ]);
    for (const rawPath of [Buffer.from('*'), Buffer.from([0xff])]) {
      assert.deepEqual(await collect(diffTrees(repo, null, tree, { paths: [rawPath] }), (change) => change.rawPath), [
        rawPath,
      ]);
    }
    for (const options of [
      { paths: 'a' },
      { paths: [1] },
      { renames: 50 },
      { renames: { threshold: 0.5 } },
      { renames: { limit: -1 } },
      { maxEntries: 'all' },
    ]) {
      await assert.rejects(diff(null, tree, options), { code: 'ERR_INVALID_ARGUMENT' });
    }
    for (const path of ['', '../a', '/a', ':(top', ':(glob,literal)a']) {
      await assert.rejects(diff(null, tree, { paths: [path] }), { code: 'ERR_BAD_NAME' });
    }
    await assert.rejects(diff(null, tree, { paths: [':(attr:text)a'] }), { code: 'ERR_UNSUPPORTED_OPERATION' });
  });
});

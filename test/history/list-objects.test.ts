import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { listObjects } from '../../lib/history/index.js';
import { parseTree } from '../../lib/object/codec/tree.js';
import { TreeScanner } from '../../lib/object/links/tree-scanner.js';
import { openRepository } from '../../lib/open/open.js';
import { commitFiles, git, initRepository, writeObject } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { seededBytes } from '../support/random.js';

const idsOf = (objects) => Array.from(objects, ({ id }) => id.toString('hex')).sort();
const revList = (folder, ...args) =>
  git(folder, ['rev-list', '--objects', '--no-object-names', ...args])
    .split('\n')
    .sort();
const entry = (mode, name, id) => Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]);

describe('listObjects', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`lists what git does, in ${objectFormat}`, async () => {
      const { folder, ids } = linearHistory(40, { objectFormat });
      git(folder, ['tag', '-m', 'of a blob', 'inner', 'main:dir0/file0.txt']);
      git(folder, ['tag', '-m', 'of a tag', 'outer', 'inner']);
      await using repo = await openRepository(folder);
      const include = [ids[39], await repo.resolve('outer'), await repo.resolve('main~20:dir1')];
      const all = await listObjects(repo, { include });
      assert.deepEqual(idsOf(all), revList(folder, ...include));
      assert.equal(all.size, idsOf(all).length);
      for (const blobLimit of [0, 600]) {
        const listing = await listObjects(repo, { include, blobLimit });
        assert.deepEqual(idsOf(listing), revList(folder, `--filter=blob:limit=${blobLimit}`, ...include));
      }
      const absent = '1'.repeat(ids[0].length);
      const range = await listObjects(repo, { include: [ids[39]], exclude: [ids[30], absent] });
      assert.deepEqual(idsOf(range), revList(folder, ids[39], `^${ids[30]}`));
      const asked = [ids[31], ids[30], absent];
      assert.deepEqual(
        asked.map((id) => range.has(id)),
        [true, false, false],
      );
      assert.deepEqual(
        asked.map((id) => range.isExcluded(id)),
        [false, true, false],
      );
    });
  }

  it('filters by depth and by type as git does, taking each object at its least depth', async () => {
    const folder = initRepository();
    const shared = (at) => ({ [`${at}/x`]: 'x', [`${at}/in/y`]: 'y'.repeat(99) });
    const first = commitFiles(folder, { ...shared('a/b/c'), ...shared('m'), ...shared('z/b/c'), 'a/own': 'own' });
    commitFiles(folder, { 'a/b/c/x': 'changed', top: 'y'.repeat(99) });
    const tip = commitFiles(folder, { 'z/b/new/file': 'new' });
    git(folder, ['tag', '-m', 'tag', 'v1', first]);
    await using repo = await openRepository(folder);
    const [tag, tree] = [await repo.resolve('v1'), await repo.resolve('main:z')];
    const filters = [
      ...[0, 1, 2, 3, 4, 5, 9].map((treeDepth) => [`tree:${treeDepth}`, { treeDepth }]),
      ...['commit', 'tree', 'blob', 'tag'].map((type) => [`object:type=${type}`, { types: [type] }]),
      ['combine:tree:2+blob:limit=50', { treeDepth: 2, blobLimit: 50 }],
    ];
    for (const [spec, filter] of filters) {
      for (const [include, exclude = []] of [[[tip, tag]], [[tree]], [[tip], [first]]]) {
        // Git lists a tree again when it meets it nearer the top.
        const expected = [...new Set(revList(folder, `--filter=${spec}`, ...include, '--not', ...exclude))];
        const listing = await listObjects(repo, { include, exclude, ...filter });
        assert.deepEqual(idsOf(listing), expected, `${spec} ${include}`);
      }
    }
    for (const bad of [
      { treeDepth: -1 },
      { treeDepth: 0.5 },
      { treeDepth: '1' },
      { types: 'blob' },
      { types: ['x'] },
    ]) {
      await assert.rejects(listObjects(repo, { include: [tip], ...bad }), { code: 'ERR_INVALID_ARGUMENT' });
    }
    const holder = writeObject(folder, 'tree', entry('40000', 'gone', '1'.repeat(40)));
    assert.equal((await listObjects(repo, { include: [holder], treeDepth: 1 })).size, 2);
    await assert.rejects(listObjects(repo, { include: [holder], treeDepth: 1, check: true }), /1{40}/);
  });

  it('gives paths and the bases of a thin pack, and reads little for a small range', async () => {
    const { folder, ids } = linearHistory(400);
    await using repo = await openRepository(folder);
    const listing = await listObjects(repo, { include: [ids[399]], exclude: [ids[398]] });
    assert.ok(repo.objects.metrics().cacheHits + repo.objects.metrics().cacheMisses < 12);
    const paths = ['', 'dir0', 'dir0/file4.txt'];
    assert.deepEqual(
      Array.from(listing, ({ type, path }) => `${type} ${path}`),
      ['commit ', 'tree ', 'tree dir0', 'blob dir0/file4.txt'],
    );
    assert.deepEqual(idsOf(listing.bases()), paths.map((name) => git(folder, ['rev-parse', `main~:${name}`])).sort());
  });

  it('reports each missing, damaged and mistyped object, and goes on', async () => {
    const folder = initRepository();
    const first = commitFiles(folder, { lost: 'lost' });
    const second = commitFiles(folder, { 'damaged/a': 'a', 'sound/b': 'b' });
    const [lost, damaged, sound, blob] = ['lost', 'damaged', 'sound', 'sound/b'].map((name) =>
      git(folder, ['rev-parse', `HEAD:${name}`]),
    );
    const malformed = writeObject(folder, 'tree', '100644 cut short');
    const entries = [entry(100644, 'a', sound), entry(40000, 'b', blob), entry(40000, 'c', malformed)];
    const odd = writeObject(folder, 'tree', Buffer.concat([...entries, entry(160000, 'module', '2'.repeat(40))]));
    git(folder, ['commit-graph', 'write', '--reachable']);
    const fileOf = (id) => path.join(folder, '.git/objects', id.slice(0, 2), id.slice(2));
    for (const id of [first, lost, damaged]) fs.rmSync(fileOf(id));
    fs.writeFileSync(fileOf(damaged), 'damaged');

    await using repo = await openRepository(folder);
    const root = await repo.resolve('HEAD:');
    const faults = [];
    const onFault = ({ hexsha, type, referrer, error }) => faults.push([hexsha, type, referrer, error.code]);
    const listing = await listObjects(repo, { include: [odd, second, '3'.repeat(40)], check: true, onFault });
    const expected = [
      ['3'.repeat(40), undefined, undefined, 'ERR_BAD_OBJECT'],
      [first, 'commit', second, 'ERR_BAD_OBJECT'],
      [lost, 'blob', root, 'ERR_BAD_OBJECT'],
      [damaged, 'tree', root, 'ERR_CORRUPT_OBJECT'],
      [malformed, 'tree', odd, 'ERR_CORRUPT_OBJECT'],
      [blob, 'tree', odd, 'ERR_WRONG_OBJECT_TYPE'],
      [sound, 'blob', odd, 'ERR_WRONG_OBJECT_TYPE'],
    ];
    assert.deepEqual(faults.sort(), expected.sort());
    assert.deepEqual(idsOf(listing), [odd, second, root, sound, blob].sort());
    assert.ok([first, lost, damaged].every((id) => listing.has(id)));
    await assert.rejects(listObjects(repo, { include: [root] }), { code: 'ERR_CORRUPT_OBJECT' });
  });
});

describe('TreeScanner', () => {
  it('misses no entry, repeats few, and refuses what parseTree refuses', () => {
    const random = seededBytes('trees', 4000);
    const scanner = new TreeScanner(20);
    const files = new Map();
    const seen = new Set();
    let visits = 0;
    const visit = (tree, mode, start, end) => {
      visits++;
      seen.add(`${mode} ${tree.toString('utf8', start, end)} ${tree.toString('hex', end + 1, end + 21)}`);
    };
    for (let step = 0; step < 1000; step++) {
      const [name, action, place] = random.subarray(4 * step);
      if (action < 60) files.delete(`f${name % 50}`);
      else files.set(`f${name % 50}`, seededBytes(step, 20).toString('hex'));
      const tree = Buffer.concat([...files].sort().map(([file, id]) => entry(100644, file, id)));
      const bytes = step % 10 === 9 ? tree.subarray(0, tree.length - (place % 40)) : tree;
      let entries;
      try {
        entries = parseTree(bytes);
      } catch {
        assert.throws(() => scanner.scan(bytes, visit), { code: 'ERR_MALFORMED_DATA' });
        continue;
      }
      scanner.scan(bytes, visit);
      for (const { mode, name, hexsha } of entries) assert.ok(seen.has(`${mode} ${name} ${hexsha}`));
    }
    assert.ok(visits < 2000, `${visits} visits`);
  });
});

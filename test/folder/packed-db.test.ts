import assert from 'node:assert/strict';
import path from 'node:path';
import { GitDB, PackedDB } from '../../lib/index.js';
import { TIGHT } from '../support/contract/store.js';
import { collect, storeSample } from '../support/contract/store-sample.js';
import { copy } from '../support/delta.js';
import { git, initRepository, objectsOf } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { writePack } from '../support/pack-builder.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';

const contentOf = async (item) => [item.hexsha, item.data ?? (await item.read())];

/** Checks `read`, `readSync`, `stream` and `scan`, each from a cold start, with much memory and with little. */
async function assertHolds(folder, objects, options = {}) {
  const routes = [
    (db) => Promise.all(objects.map(({ hexsha }) => db.read(hexsha))),
    (db) => objects.map(({ hexsha }) => db.readSync(hexsha)),
    (db) => Promise.all(objects.map(({ hexsha }) => db.stream(hexsha))),
  ];
  const expected = new Map(objects.map(({ hexsha, data }) => [hexsha, data]));
  for (const budget of [{}, TIGHT]) {
    for (const route of [...routes, undefined]) {
      await using db = new PackedDB(folder, { ...options, ...budget });
      const items = await (route ? route(db) : collect(db.scan()));
      assert.deepEqual(new Map(await Promise.all(items.map(contentOf))), expected);
    }
  }
}

describe('PackedDB', () => {
  const base = seededText('base', 5000);
  const mixed = [
    { ref: 3, delta: [copy(0, 4000), 'on a base that comes later'] },
    { data: base },
    { ofs: 1, delta: ['by offset', copy(10, 4500)] },
    { ref: 2, delta: [copy(2000, 2000), 'by id', copy(0, 2500)] },
    { ofs: 0, delta: [copy(7, 1)] },
  ];

  for (const [objectFormat, version, indexVersion] of [
    ['sha1', 2, 1],
    ['sha1', 3, 2],
    ['sha256', 2, 2],
    ['sha256', 3, 1],
  ]) {
    it(`reads both kinds of delta from a ${objectFormat} pack of version ${version}, index ${indexVersion}`, async () => {
      const repository = initRepository({ bare: true, objectFormat });
      const folder = path.join(repository, 'objects/pack');
      writePack(folder, mixed, { objectFormat, version, indexVersion });
      const objects = objectsOf(repository);
      assert.equal(objects.length, mixed.length);
      await assertHolds(folder, objects, { objectFormat });
    });
  }

  it('reads entries past 2 and 4 GiB, and deltas that reach back across both', async () => {
    const folder = tempFolder();
    const { objects } = writePack(folder, [
      { data: base },
      { gap: 2 ** 31, data: seededText('far', 5000) },
      { gap: 2 ** 31, ofs: 0, delta: [copy(0, 4000), 'far from its base'] },
      { ref: 1, delta: [copy(1, 4000)] },
      { ofs: 2, delta: [copy(100, 3000)] },
    ]);
    assert.ok(objects[2].offset > 2 ** 32);
    await assertHolds(folder, objects);
  });

  it('follows a chain of 20,000 deltas, which no recursion could', async () => {
    const folder = tempFolder();
    const links = Array.from({ length: 20_000 }, (_, at) => ({
      [at % 2 ? 'ofs' : 'ref']: at,
      delta: [`${at}`.padStart(5), copy(5, 20)],
    }));
    const { objects } = writePack(folder, [{ data: base.subarray(0, 25) }, ...links]);
    const last = objects.at(-1);
    for (const options of [{}, TIGHT]) {
      await using db = new PackedDB(folder, options);
      assert.deepEqual((await db.read(last.hexsha)).data, last.data);
      assert.equal((await db.storageInfo(last.hexsha)).deltaDepth, links.length);
      const scanned = new Map((await collect(db.scan())).map(({ hexsha, data }) => [hexsha, data]));
      assert.ok(objects.every(({ hexsha, data }) => data.equals(scanned.get(hexsha))));
    }
  });

  it('streams the end of a deep chain of objects that are too large for its memory', async () => {
    const folder = tempFolder();
    const links = Array.from({ length: 300 }, (_, at) => ({ ofs: at, delta: [copy(4, 4996), `${at}`.padStart(4)] }));
    const last = writePack(folder, [{ data: base }, ...links]).objects.at(-1);
    await using db = new PackedDB(folder, TIGHT);
    assert.deepEqual(await (await db.stream(last.hexsha)).read(), last.data);
  });

  it('reads the deltas by id that git writes, and describes their storage as git does', async () => {
    const { folder } = linearHistory(30);
    git(folder, ['-c', 'repack.useDeltaBaseOffset=false', 'repack', '-adfq']);
    await assertHolds(path.join(folder, 'objects/pack'), objectsOf(folder));
    await using db = await GitDB.open(folder);
    const format = '--batch-check=%(objectname) %(objectsize:disk) %(deltabase)';
    const lines = [];
    for await (const id of db.shaIter()) {
      const { hexsha, storedSize, deltaBase = Buffer.alloc(20) } = await db.storageInfo(id);
      lines.push(`${hexsha} ${storedSize} ${deltaBase.toString('hex')}`);
    }
    assert.equal(lines.join('\n'), git(folder, ['cat-file', '--batch-all-objects', format]));
  });

  it('reads many packs within its budget of descriptors, with a multi-pack-index and without', async () => {
    const repository = initRepository({ bare: true });
    const folder = path.join(repository, 'objects/pack');
    const packs = Array.from({ length: 24 }, (_, n) => writePack(folder, [{ data: `own ${n}` }, { data: 'shared' }]));
    const objects = objectsOf(repository);
    for (const prepare of [() => {}, () => git(repository, ['multi-pack-index', 'write'])]) {
      prepare();
      await using db = new PackedDB(folder, { maxOpenFiles: 4 });
      assert.deepEqual(db.packs(), packs.map(({ packPath }) => packPath).sort());
      for (const { hexsha, data } of objects) {
        assert.deepEqual((await db.read(hexsha)).data, data);
        assert.ok(db.metrics().openFiles <= 4);
      }
      assert.equal((await collect(db.scan())).length, objects.length);
    }
  });

  it('finds a new pack by itself or, without rescan, when told to look', async () => {
    const folder = tempFolder();
    await using eager = new PackedDB(folder);
    await using manual = new PackedDB(folder, { rescan: false });
    assert.deepEqual([await eager.size(), await manual.size()], [0, 0]);
    const [{ hexsha }] = writePack(folder, [{ data: 'new' }]).objects;
    assert.deepEqual([await eager.hasObject(hexsha), await manual.hasObject(hexsha)], [true, false]);
    assert.equal(await manual.updateCache(), true);
    assert.equal(await manual.hasObject(hexsha), true);
  });

  describe('does no more work than it must', () => {
    it('inflates each entry once in a scan', async () => {
      const { folder } = linearHistory(120);
      git(folder, ['repack', '-adfq']);
      for (const borrow of [false, true]) {
        await using db = await GitDB.open(folder);
        const { length } = await collect(db.scan({ borrow }));
        assert.deepEqual([length, db.metrics().entriesInflated], [480, 480]);
      }
    });

    it('inflates only the wanted type in a scan', async () => {
      await using db = await GitDB.open(storeSample().folder);
      const { length } = await collect(db.scan({ types: ['commit'] }));
      assert.deepEqual([length, db.metrics().entriesInflated], [8, 8]);
    });

    it('builds no content for info, and reads little of a large entry', async () => {
      const folder = tempFolder();
      const data = seededBytes('large', 2 ** 21);
      const { objects } = writePack(folder, [
        { data },
        { ofs: 0, delta: [copy(0, 2 ** 20), data.subarray(0, 2 ** 20)] },
      ]);
      await using db = new PackedDB(folder);
      for (const { hexsha } of objects) assert.equal((await db.info(hexsha)).size, 2 ** 21);
      assert.equal(db.metrics().entriesInflated, 0);
      assert.ok(db.metrics().bytesRead < 2 ** 18, `it read ${db.metrics().bytesRead} bytes`);
    });

    it('builds a delta on the cached base', async () => {
      const folder = tempFolder();
      const { objects } = writePack(folder, [{ data: base }, ...[1, 2].map((n) => ({ ofs: 0, delta: [copy(n, 99)] }))]);
      await using db = new PackedDB(folder);
      for (const { hexsha } of objects.slice(1)) await db.read(hexsha);
      const { cacheHits, cacheMisses, entriesInflated } = db.metrics();
      assert.deepEqual(
        { cacheHits, cacheMisses, entriesInflated },
        { cacheHits: 1, cacheMisses: 1, entriesInflated: 3 },
      );
    });
  });
});

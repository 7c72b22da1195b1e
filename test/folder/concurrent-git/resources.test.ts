import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { GitDB, IStream } from '../../../lib/index.js';
import { largestAllocation } from '../../support/allocations.js';
import { mainScript } from '../../support/cli.js';
import { copy } from '../../support/delta.js';
import { watchOpenFiles } from '../../support/descriptors.js';
import { git } from '../../support/git.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { assertHolds, closingOpener, emptyRepository, loosePath, TINY, whileFailing } from '../../support/store.js';

const absentId = (n) => idOf('blob', `absent ${n}`);

describe('a repository of 2,000 packs', () => {
  const open = closingOpener();
  let folder, packs, objects;
  before(() => {
    ({ folder, packs } = emptyRepository());
    objects = Array.from({ length: 2000 }, (_, n) => writePack(packs, [{ data: `blob ${n}` }]).objects[0]);
  });

  afterEach(() => mock.restoreAll());

  it('is read by a process that may open 64 files', () => {
    const args = [process.execPath, mainScript, '-C', folder, 'cat-file', '--batch'];
    const some = objects.filter((_, n) => n % 10 === 0);
    const input = some.map(({ hexsha }) => `${hexsha}\n`).join('');
    const { stdout, stderr } = spawnSync('sh', ['-c', 'ulimit -n 64 && exec "$@"', 'sh', ...args], { input });
    assert.equal(String(stderr), '');
    assert.equal(String(stdout), some.map(({ hexsha, data }) => `${hexsha} blob ${data.length}\n${data}\n`).join(''));
  });

  it('keeps to maxOpenFiles, and is not listed or opened again for each absent id', async () => {
    const db = await open(folder, { maxOpenFiles: 16 });
    assert.equal(await db.size(), 2000);
    assert.ok(db.metrics().openFiles <= 16);
    // A listing is trusted only once the folder's time has stood for longer than the clock's grain.
    const { uptime } = process;
    mock.method(process, 'uptime', () => uptime() + 3);
    await db.hasObject(absentId('first'));
    const { rescans, filesOpened } = db.metrics();
    for (let n = 0; n < 100; n++) assert.equal(await db.hasObject(absentId(n)), false);
    assert.equal(db.metrics().rescans, rescans);
    assert.ok(db.metrics().filesOpened - filesOpened < 1000, 'only an index with an id of that first byte is read');

    const { mtime, ctimeMs } = fs.statSync(packs);
    const [{ hexsha }] = writePack(packs, [{ data: 'one more' }]).objects;
    // The file system's clock has not been moved on, and must tick once.
    do fs.utimesSync(packs, mtime, mtime);
    while (fs.statSync(packs).ctimeMs === ctimeMs);
    assert.equal(await db.hasObject(hexsha), true);
  });
});

describe('a multi-pack-index', () => {
  const open = closingOpener();

  it('leads straight to the pack, and costs no answer once it is stale', async () => {
    const { folder, packs } = emptyRepository();
    const written = Array.from({ length: 40 }, (_, n) => writePack(packs, [{ data: `blob ${n}` }]));
    git(folder, ['multi-pack-index', 'write']);
    const db = await open(folder);
    await db.read(written[17].objects[0].hexsha);
    assert.equal(await db.hasObject(absentId(0)), false);
    assert.equal(db.metrics().filesOpened, 3);

    for (const file of [written[3].packPath, written[3].indexPath]) fs.rmSync(file);
    written[3] = writePack(packs, [{ data: 'blob 3' }, { data: 'new' }]);
    await assertHolds(
      db,
      written.flatMap(({ objects }) => objects),
    );
  });
});

describe('a database that is used heavily', () => {
  const open = closingOpener();

  it('opens and reads each file once for a thousand concurrent reads on a cold handle', async () => {
    const { folder, packs } = emptyRepository();
    const deltas = Array.from({ length: 1000 }, (_, n) => ({ ofs: 0, delta: [copy(n, 100)] }));
    const { objects, pack, index } = writePack(packs, [{ data: seededBytes('base', 500_000) }, ...deltas]);
    const db = await open(folder);
    const read = await Promise.all(objects.slice(1).map(({ hexsha }) => db.read(hexsha)));
    assert.deepEqual(
      read.map(({ data }) => data),
      objects.slice(1).map(({ data }) => data),
    );
    const { filesOpened, bytesRead, entriesInflated } = db.metrics();
    assert.deepEqual([filesOpened, entriesInflated], [2, 1001]);
    assert.ok(bytesRead < 1.5 * (pack.length + index.length));
  });

  it('reads a small object without loading a large pack', async () => {
    const { folder, packs } = emptyRepository();
    const { objects } = writePack(packs, [{ data: 'first' }, { data: 'small', gap: 2 ** 26 }]);
    const db = await open(folder);
    assert.ok((await largestAllocation(() => db.read(objects[1].hexsha))) < 2 ** 17);
    assert.ok(db.metrics().bytesRead < 2 ** 17);
  });

  it('leaves no descriptor behind when it is closed with streams abandoned', async () => {
    const { folder, packs } = emptyRepository();
    const entries = [{ data: seededText('base', 200_000) }, { ofs: 0, delta: [copy(1e5, 1e5), copy(0, 1e5)] }];
    const { objects } = writePack(packs, entries);
    const newlyOpen = watchOpenFiles();
    for (let round = 0; round < 30; round++) {
      const db = await GitDB.open(folder, TINY);
      const { stream } = await db.stream(objects[round % 2].hexsha);
      if (round % 3 === 0) await stream[Symbol.asyncIterator]().next();
      else if (round % 3 === 1) stream.read();
      await db.scan().next();
      await db.close();
    }
    assert.equal(newlyOpen().length, 0);
  });

  it('keeps half-read streams right while other reads go through the smallest cache', async () => {
    const { folder, packs } = emptyRepository();
    const large = ['a', 'b', 'c'].map((seed) => ({ data: seededBytes(seed, 100_000) }));
    const small = Array.from({ length: 2000 }, (_, n) => ({ ofs: n === 0 ? 0 : 3, delta: [copy(0, 99), `${n}`] }));
    const { objects } = writePack(packs, [...large, ...small]);
    const db = await open(folder, TINY);
    const readers = objects.slice(0, 3).map(async ({ hexsha, data }, nth) => {
      const parts = [];
      for await (const chunk of (await db.stream(hexsha)).stream) {
        const other = objects[4 + ((250 * parts.push(chunk) + nth) % 1999)];
        assert.deepEqual(db.readSync(other.hexsha).data, other.data);
      }
      assert.ok(data.equals(Buffer.concat(parts)));
    });
    await Promise.all(readers);
  });

  it('stores one blob from 20 tasks as one read-only file, where links and replacing are refused', async () => {
    const { folder } = emptyRepository();
    const data = seededText('shared', 200_000);
    const databases = await Promise.all(Array.from({ length: 20 }, () => open(folder)));
    const file = loosePath(folder, idOf('blob', data));
    const storeAll = () => Promise.all(databases.map((db) => db.store(new IStream('blob', data.length, data))));
    const existing = { test: () => fs.existsSync(file) };
    await whileFailing('linkSync', /./, 'EPERM', () => whileFailing('renameSync', existing, 'EPERM', storeAll));
    assert.deepEqual(fs.readdirSync(path.dirname(file)), [path.basename(file)]);
    assert.equal(fs.statSync(file).mode & 0o777, 0o444 & ~process.umask());
  });
});

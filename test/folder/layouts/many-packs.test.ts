import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository, verify } from '../../../lib/index.js';
import { IdTable } from '../../../lib/pack/format/fanout-table.js';
import { PackIndex } from '../../../lib/pack/format/idx.js';
import { callsIn } from '../../support/calls.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { putObject } from '../../support/trees.js';
import { assertHolds, closingOpener, emptyRepository } from '../../support/store.js';

const blobs = (name, count) => Array.from({ length: count }, (_, n) => ({ data: `${name} ${n}` }));
const idsOf = (objects) => [...new Set(objects.map(({ hexsha }) => hexsha))].sort();
const remove = ({ packPath, indexPath }) => [indexPath, packPath].forEach((file) => fs.rmSync(file));

/** Every pack also holds one blob that all share. */
function repositoryOf(sizes, options = {}) {
  const { folder, packs } = emptyRepository();
  const written = sizes.map((size, n) => writePack(packs, [...blobs(n, size), { data: 'shared' }], options));
  return { folder, packs, written, objects: written.flatMap((pack) => pack.objects.slice(0, -1)) };
}

const searchesIn = (work) => callsIn(PackIndex.prototype, 'find', work);

/** Misses until the indexes have been merged. */
async function warmUp(db) {
  for (let n = 0; n < 50; n++) await db.hasObject(idOf('blob', `absent ${n}`)).catch(() => {});
}

describe('a repository of many small packs', () => {
  const open = closingOpener();
  let large;
  before(() => (large = repositoryOf(Array(200).fill(5))));

  it('is read by id with few searches, and opens each file once, although windows of full size would not fit', async () => {
    const db = await open(large.folder, { memory: 8 * 2 ** 20, maxOpenFiles: 8 });
    const ids = idsOf(large.objects);
    const searches = await searchesIn(() => ids.forEach((id) => db.readSync(id)));
    assert.ok(searches < 4 * ids.length, `${searches} searches`);
    assert.equal(db.metrics().filesOpened, 400);
    assert.ok(db.metrics().openFiles <= 8);
  });

  it('is scanned a pack at a time, so that a small cache is enough', async () => {
    const db = await open(large.folder, { memory: 2 ** 18, maxOpenFiles: 8 });
    let scanned;
    const searches = await searchesIn(async () => (scanned = await collect(db.scan())));
    assert.equal(scanned.length, 1001);
    assert.ok(searches < 4 * scanned.length, `${searches} searches`);
    assert.ok(db.metrics().filesOpened < 6 * 200, `${db.metrics().filesOpened} opens`);
  });

  it('expands short ids without searching every pack', async () => {
    const db = await open(large.folder);
    await warmUp(db);
    const searches = await callsIn(IdTable.prototype, 'rangeOf', async () => {
      for (const { hexsha } of large.objects)
        assert.equal((await db.partialToCompleteSha(hexsha.slice(0, 9))).toString('hex'), hexsha);
    });
    assert.ok(searches < 50 * large.objects.length, `${searches} searches`);
    assert.equal(await db.size(), 1001);
  });

  it('is verified without a new arena for each pack', async () => {
    const repo = await openRepository(large.folder);
    const isArena = (size) => size === 4 * repo.objects.resources.inMemoryLimit;
    const arenas = await callsIn(Buffer, 'allocUnsafeSlow', () => verify(repo), isArena);
    await repo.close();
    // The garbage collector may free the spare one now and then.
    assert.ok(arenas > 0 && arenas < 50, `${arenas} arenas`);
  });

  it('gives back the memory of its tables', async () => {
    const db = await open(large.folder);
    const { memoryBudget } = db.resources;
    const { available } = memoryBudget;
    await collect(db.scan());
    assert.ok(memoryBudget.available < available);
    await db.close();
    assert.equal(memoryBudget.available, available);
  });

  for (const memory of [4096, 2 ** 14, 2 ** 24]) {
    it(`yields each object once with ${memory} bytes, wherever in the scan a repack falls`, async () => {
      for (const repackAt of [1, 605, 1210]) {
        const { folder, packs, written, objects } = repositoryOf([600, 600, 600, ...Array(20).fill(3)]);
        const db = await open(folder, { memory, maxOpenFiles: 4 });
        const seen = [];
        for await (const { hexsha } of db.scan()) {
          if (seen.push(hexsha) !== repackAt) continue;
          writePack(
            packs,
            [...objects, { data: 'shared' }].map(({ data }) => ({ data })),
          );
          written.forEach(remove);
          await db.updateCache();
        }
        assert.deepEqual(seen.sort(), [...idsOf(objects), idOf('blob', 'shared')].sort());
      }
    });
  }

  it('finds packs that come and go after the indexes are merged', async () => {
    const { folder, packs, written, objects } = repositoryOf(Array(20).fill(3), { indexVersion: 1 });
    const db = await open(folder, { maxOpenFiles: 2 });
    await warmUp(db);
    const added = writePack(packs, blobs('new', 2)).objects;
    assert.equal(await db.hasObject(added[0].hexsha), true);
    writePack(packs, blobs(7, 3));
    remove(written[7]);
    await assertHolds(db, [...objects, ...added, written[0].objects.at(-1)]);
  });

  it('still reports a damaged index, and falls back from a damaged copy', async () => {
    const { folder, written } = repositoryOf(Array(20).fill(3));
    fs.truncateSync(written[3].indexPath, 1000);
    for (const { packPath } of written.filter((_, n) => n !== 11)) fs.truncateSync(packPath, 40);
    const db = await open(folder);
    await warmUp(db);
    assert.equal(String((await db.read(idOf('blob', 'shared'))).data), 'shared');
    await assert.rejects(db.hasObject(written[3].objects[0].hexsha), { code: 'ERR_CORRUPT_OBJECT' });
    const seen = [];
    await assert.rejects(
      collect(db.scan(), (object) => seen.push(object)),
      { code: 'ERR_CORRUPT_OBJECT' },
    );
    assert.deepEqual(seen.map(({ hexsha }) => hexsha).sort(), idsOf(written[11].objects));
  });

  it('with verify, does not call an object absent whose id is damaged in the index', async () => {
    const { folder, written } = repositoryOf(Array(20).fill(3));
    const { index, indexPath, objects } = written[5];
    index[index.indexOf(objects[0].binsha) + 2] ^= 1;
    fs.writeFileSync(indexPath, index);
    const db = await open(folder, { verify: true });
    await warmUp(db);
    await assert.rejects(db.read(objects[0].hexsha), /does not match its checksum/);
  });
});

describe('a repository of many alternates', () => {
  const open = closingOpener();
  let folder, alternates, objects;
  before(() => {
    alternates = Array.from({ length: 40 }, () => emptyRepository());
    objects = alternates.flatMap(({ packs }, n) => writePack(packs, blobs(n, 25)).objects);
    ({ folder } = emptyRepository());
    fs.writeFileSync(path.join(folder, 'objects/info/alternates'), alternates.map((each) => each.objects).join('\n'));
  });

  it('is read by id without asking each', async () => {
    const db = await open(folder);
    const readAll = () => idsOf(objects).forEach((id) => db.readSync(id));
    const [searches, stats] = [await searchesIn(readAll), await callsIn(fs, 'statSync', readAll)];
    assert.ok(searches < 3 * objects.length && stats < 2 * objects.length, `${searches} searches, ${stats} stats`);
  });

  it('is listed with a few rescans', async () => {
    const db = await open(folder);
    assert.equal(await db.size(), objects.length);
    assert.ok(db.metrics().rescans < 5 * alternates.length, `${db.metrics().rescans} rescans`);
  });

  it('finds a loose object and a new pack in one of them after the indexes are merged', async () => {
    const db = await open(folder);
    await warmUp(db);
    const [packed] = writePack(alternates[20].packs, blobs('new', 1)).objects;
    const loose = putObject(alternates[30].folder, 'blob', 'loose');
    assert.deepEqual([await db.hasObject(packed.hexsha), await db.hasObject(loose)], [true, true]);
  });
});

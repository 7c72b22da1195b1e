import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { readInSteps } from '../../streams/support.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { buildDelta, copy } from '../../support/delta.js';
import { git, objectsOf } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import { deflateWithEmptyBlocks, idOf, writePack } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { assertHolds, closingOpener, emptyRepository, READ_ROUTES, TINY } from '../../support/store.js';

describe('an unusual pack', () => {
  const open = closingOpener();

  async function assertReads(folder, objects) {
    for (const options of [{}, TINY]) {
      const db = await open(folder, { ...options, verify: true });
      await assertHolds(db, objects);
      for (const { hexsha, data } of objects) {
        for (const read of Object.values(READ_ROUTES)) assert.ok(data.equals(await read(db, hexsha)));
      }
    }
  }

  const BASE = seededText('base', 3000);
  const MIXED = [
    { ref: 3, delta: [copy(100, 700), 'before its base'] },
    { data: BASE },
    { ofs: 1, delta: [copy(0, 2000), 'by offset'] },
    { ref: 2, delta: [copy(1000, 1005), 'by id, on one by offset'] },
  ];
  for (const options of [{}, { version: 3 }, { indexVersion: 1 }, { largeOffsetsFrom: 64 }]) {
    it(`is read as git reads it, with deltas of both kinds in any order and ${JSON.stringify(options)}`, async () => {
      const { folder, packs } = emptyRepository();
      writePack(packs, MIXED, options);
      await assertReads(folder, objectsOf(folder));
    });
  }

  it('may hold no object, or one object twice', async () => {
    const { folder, packs } = emptyRepository();
    writePack(packs, []);
    writePack(packs, [{ data: 'twice' }, { data: 'once' }, { data: 'twice' }, { ofs: 2, delta: [copy(0, 3)] }]);
    await assertReads(folder, objectsOf(folder));
    assert.equal((await collect((await open(folder)).scanStorage())).length, 3);
  });

  it('may have runs of empty blocks, and be read in pieces of any size', async () => {
    const { folder, packs } = emptyRepository();
    const delta = [copy(0, 9000), seededText('literal', 5000)];
    const padded = (data) => ({ data, deflated: deflateWithEmptyBlocks(data, 20_000) });
    const { objects } = writePack(packs, [
      padded(seededText('text', 13_000)),
      { ofs: 0, delta, deflated: padded(buildDelta(13_000, delta)).deflated },
      padded(seededBytes('random', 300_000)),
    ]);
    await assertReads(folder, objectsOf(folder));
    const db = await open(folder, TINY);
    for (const { hexsha, data } of objects) {
      for (const size of data.length < 20_000 ? [1, 4, 16] : [8191, 8192]) {
        assert.ok(data.equals(await readInSteps((await db.stream(hexsha)).stream, size)));
      }
    }
  });

  it('may have the copies of 65,536 bytes that git writes without a length', async () => {
    const { folder } = emptyRepository();
    const text = seededBytes('long', 100_000).toString('hex');
    importCommits(folder, [{ files: { a: `${text}one` } }, { parents: [0], files: { a: `${text}two` } }]);
    git(folder, ['repack', '-adfq']);
    assert.ok((await collect((await open(folder)).scanStorage())).some((each) => each.size > 2e5 && each.deltaBase));
    await assertReads(folder, objectsOf(folder));
  });

  it('may have entries and bases on both sides of 4 GiB', async () => {
    const { folder, packs } = emptyRepository();
    const { objects } = writePack(packs, [
      { data: BASE },
      { ofs: 0, delta: [copy(0, 2000), 'past 2 GiB'], gap: 2 ** 31 },
      { ofs: 0, delta: [copy(9, 2000), 'past 4 GiB'], gap: 2 ** 31 },
      { ofs: 2, delta: [copy(1000, 1005)] },
    ]);
    await assertReads(folder, objects);
  });

  it('may hold two objects with one short id', async () => {
    const { folder, packs } = emptyRepository();
    const seen = new Map();
    let n = 0;
    for (; !seen.has(idOf('blob', `${n}`).slice(0, 4)); n++) seen.set(idOf('blob', `${n}`).slice(0, 4), n);
    const prefix = idOf('blob', `${n}`).slice(0, 4);
    const { objects } = writePack(packs, [{ data: `${n}` }, { data: `${seen.get(prefix)}` }]);
    const candidates = objects.map(({ hexsha }) => hexsha).sort();
    await assert.rejects((await open(folder)).partialToCompleteSha(prefix.toUpperCase()), { candidates });
  });

  it('may be reached through symbolic links', async () => {
    const [own, other] = [emptyRepository(), emptyRepository()];
    const { packPath, indexPath, objects } = writePack(other.packs, MIXED);
    for (const file of [packPath, indexPath]) fs.symlinkSync(file, path.join(own.packs, path.basename(file)));
    await assertHolds(await open(own.folder), objects);
  });
});

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { deflateSync } from 'node:zlib';
import { largestAllocation } from '../../support/allocations.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { buildDelta, copy } from '../../support/delta.js';
import { buildPack, writePack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { closingOpener, emptyRepository, READ_ROUTES, streamed, TINY } from '../../support/store.js';

const BASE = seededText('base', 1000);
const OTHER = seededText('other', 500);
const corrupt = (file, fields = {}) => ({ code: 'ERR_CORRUPT_OBJECT', file, ...fields });

describe('a damaged pack entry', () => {
  const open = closingOpener();
  const onBase = (instructions, options, baseSize = 1000) => ({
    ofs: 0,
    delta: buildDelta(baseSize, instructions, options),
  });

  // Each becomes entry 1, between two sound ones.
  const FAULTS = {
    'a size that is too small': [{ data: OTHER, size: 499 }, /longer than the declared/],
    'a size that is too large': [{ data: OTHER, size: 501 }, /not the declared/],
    'a size of 200 MB': [{ data: OTHER, size: 2e8 }, /cannot hold/],
    'a size of a terabyte': [{ data: OTHER, size: 2 ** 40 }, /cannot hold/],
    'a size past 2^53': [{ data: OTHER, size: 2 ** 60 }, /2\^53/],
    'type 0': [{ data: OTHER, typeCode: 0 }, /reserved/],
    'type 5': [{ data: OTHER, typeCode: 5 }, /reserved/],
    'no zlib checksum': [{ data: OTHER, deflated: deflateSync(OTHER).subarray(0, -4) }, /bad zlib data/],
    'opcode 0': [onBase([copy(0, 400), { raw: [0] }]), /opcode 0/],
    'a last copy out of range': [onBase(['a', copy(600, 401)]), /copies up to byte 1001/],
    'literals that are cut short': [onBase([copy(0, 400), { raw: [9, 1] }], { resultSize: 409 }), /cut short/],
    'the wrong size of base': [onBase([copy(0, 400)], {}, 999), /expects a base of 999/],
    'the wrong size of a base that it does not use': [onBase([OTHER], {}, 999), /expects a base of 999/],
    'a result longer than declared': [onBase([copy(0, 400)], { resultSize: 399 }), /more than the declared/],
    'a result of 200 MB that it does not make': [onBase([copy(0, 400)], { resultSize: 2e8 }), /not the declared/],
    'an empty delta': [{ ofs: 0, delta: Buffer.alloc(0) }, /cut short/],
    'a distance of 0': [{ ofs: 0, delta: ['a'], distance: 0 }, /earlier entry/],
    'a base before the pack': [{ ofs: 0, delta: ['a'], distance: 1e6 }, /earlier entry/],
    'a base that is not in the pack': [{ ref: 'ab'.repeat(20), delta: ['a'] }, /base (ab){20} is not in the pack/],
    'itself as its base': [{ ref: 1, delta: ['a'] }, /cycle/],
  };
  for (const [fault, [entry, message]] of Object.entries(FAULTS)) {
    it(`is refused for ${fault}, and its neighbours are read`, async () => {
      const { folder, packs } = emptyRepository();
      const { packPath, objects } = writePack(packs, [{ data: BASE }, entry, { ofs: 0, delta: [copy(5, 600)] }]);
      const expected = corrupt(packPath, { offset: objects[1].offset, message });
      for (const options of [{}, TINY]) {
        const db = await open(folder, options);
        const largest = await largestAllocation(async () => {
          for (const read of Object.values(READ_ROUTES)) {
            await assert.rejects(read(db, objects[1].hexsha), expected);
            for (const { hexsha, data } of [objects[0], objects[2]]) assert.deepEqual(await read(db, hexsha), data);
          }
        });
        assert.ok(largest < 2 ** 20, `${largest} bytes were allocated`);
      }
    });
  }

  it('is corrupt and not absent to info too, when its base is missing', async () => {
    const { folder, packs } = emptyRepository();
    const { packPath, objects } = writePack(packs, [FAULTS['a base that is not in the pack'][0]]);
    await assert.rejects((await open(folder)).info(objects[0].hexsha), corrupt(packPath, { offset: 12 }));
  });

  it('gives no empty stream when it falsely declares an empty result, or one that ends before the range', async () => {
    const { folder, packs } = emptyRepository();
    const entries = [{ data: BASE }, onBase([copy(0, 400)], { resultSize: 0 }), onBase([copy(0, 300)])];
    const { packPath, objects } = writePack(packs, entries);
    await assert.rejects(streamed(await open(folder, TINY), objects[1].hexsha), corrupt(packPath));
    const verifying = await open(folder, { ...TINY, verify: true });
    await assert.rejects(streamed(verifying, objects[2].hexsha, { start: 350 }), /hashes to/);
  });

  it('is reported by a scan, after every sound object', async () => {
    const { folder, packs } = emptyRepository();
    const entries = [{ data: OTHER, size: 499 }, { ofs: 0, delta: [copy(0, 9)] }, { data: BASE }];
    const { packPath, objects } = writePack(packs, entries);
    const seen = [];
    const scan = collect((await open(folder)).scan(), ({ hexsha }) => seen.push(hexsha));
    await assert.rejects(scan, corrupt(packPath, { offset: 12 }));
    assert.deepEqual(seen, [objects[2].hexsha]);
  });

  it('is found in a cycle of any length, from inside it or outside', async () => {
    for (const length of [2, 3, 50]) {
      const { folder, packs } = emptyRepository();
      const ring = Array.from({ length }, (_, at) => ({ ref: (at + 1) % length, delta: ['a'] }));
      const { packPath, objects } = writePack(packs, [...ring, { ofs: 0, delta: ['b'] }]);
      const db = await open(folder);
      const asks = [...Object.values(READ_ROUTES), (db, id) => db.info(id), (db, id) => db.storageInfo(id)];
      for (const { hexsha } of [objects[0], objects.at(-1)]) {
        for (const ask of asks) await assert.rejects(ask(db, hexsha), corrupt(packPath, { message: /cycle/ }));
      }
      await assert.rejects(collect(db.scan()), /cycle/);
    }
  });
});

describe('a damaged pack or index', () => {
  const open = closingOpener();
  const ENTRIES = [{ data: 'one' }, { ofs: 0, delta: [copy(0, 3), ' more'] }];

  async function outcomeOfRead(folder, id, options) {
    const db = await open(folder, options);
    return db.read(id).finally(() => db.close());
  }

  it('is refused wherever it is cut', async () => {
    for (const kind of ['packPath', 'indexPath']) {
      const { folder, packs } = emptyRepository();
      const { [kind]: file, objects } = writePack(packs, ENTRIES);
      for (let length = fs.statSync(file).size - 1; length >= 0; length -= length < 1000 && length > 100 ? 50 : 1) {
        fs.truncateSync(file, length);
        await assert.rejects(outcomeOfRead(folder, objects[1].hexsha), corrupt(file));
      }
    }
  });

  it('is refused for a wrong signature, version or count', async () => {
    const faults = [{ signature: 'KCAP' }, { version: 4 }, { count: 3 }, { indexVersion: 3 }];
    for (const options of faults) {
      const { folder, packs } = emptyRepository();
      const { packPath, indexPath, objects } = writePack(packs, ENTRIES, options);
      const expected = corrupt(options.indexVersion ? indexPath : packPath, { offset: 0 });
      await assert.rejects(outcomeOfRead(folder, objects[0].hexsha), expected);
    }
  });

  it("is refused with another pack's index, or a fan-out that is out of order", async () => {
    const { folder, packs } = emptyRepository();
    const { packPath, indexPath, index, objects } = writePack(packs, ENTRIES);
    const other = buildPack([{ data: 'two' }, { data: 'three' }]);
    fs.writeFileSync(indexPath, other.index);
    await assert.rejects(outcomeOfRead(folder, other.objects[0].hexsha), corrupt(packPath, { message: /checksum/ }));
    fs.writeFileSync(indexPath, index.fill(9, 8, 12));
    await assert.rejects(outcomeOfRead(folder, objects[0].hexsha), corrupt(indexPath, { message: /fan-out/ }));
  });

  it('does not pass, under verify, for an absent object when a bit of its id is flipped', async () => {
    const { folder, packs } = emptyRepository();
    const { indexPath, index, objects } = writePack(packs, ENTRIES);
    const db = await open(folder, { verify: true });
    assert.equal(await db.hasObject('0'.repeat(40)), false);

    index[index.indexOf(objects[0].binsha) + 19] ^= 1;
    fs.writeFileSync(indexPath, index);
    const damaged = await open(folder, { verify: true });
    const expected = corrupt(indexPath, { message: /checksum/ });
    await assert.rejects(damaged.read(objects[0].hexsha), expected);
    await assert.rejects(damaged.size(), expected);
    assert.deepEqual((await damaged.read(objects[1].hexsha)).data, objects[1].data);
  });

  it('is reported when the file shrinks while it is open', async () => {
    const { folder, packs } = emptyRepository();
    const entries = ['a', 'b', 'c'].map((seed) => ({ data: seededText(seed, 100_000) }));
    const { packPath, objects } = writePack(packs, entries);
    const db = await open(folder);
    await db.read(objects[0].hexsha);
    fs.truncateSync(packPath, objects[1].offset + 100);
    for (const read of Object.values(READ_ROUTES)) await assert.rejects(read(db, objects[1].hexsha), corrupt(packPath));
  });
});

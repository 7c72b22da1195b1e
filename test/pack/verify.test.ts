import assert from 'node:assert/strict';
import fs from 'node:fs';
import { IndexedPackReader } from '../../lib/pack/read/indexed-pack.js';
import { Resources } from '../../lib/pack/resources.js';
import { verifyPack } from '../../lib/pack/verify.js';
import { buildDelta } from '../support/delta.js';
import { buildIndex, writePack } from '../support/pack-builder.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { BASE, edit } from './indexer/support.js';
import { history, packFilesOf } from './write/support.js';

/** Two delta trees: 0 ← 1 ← 2 and 0 ← 3; and 5 ← 4. */
const ENTRIES = [
  BASE,
  { ofs: 0, delta: edit(1) },
  { ref: 1, delta: edit(2) },
  { ofs: 0, delta: edit(3) },
  { ref: 5, delta: edit(4) },
  { data: seededText('other', 500) },
];

/** The faults of a pack, sorted: `[entry, message]`, where a fault of a whole file has its extension for an entry. */
async function faultsOf({ packPath, objects = [] }, { crcOnly = false, signal, onProgress, ...options } = {}) {
  const resources = new Resources(options);
  const pack = IndexedPackReader.ofFiles(packPath.replace(/\.pack$/, ''), resources);
  const faults = [];
  const report = ({ file, message }, hexsha) =>
    faults.push([hexsha ? objects.findIndex((object) => object.hexsha === hexsha) : file.split('.').at(-1), message]);
  try {
    await verifyPack(pack, { crcOnly, signal, onProgress, report });
    return faults.sort();
  } finally {
    pack.close();
    await resources.close();
  }
}

/** Checks both ways of building objects: in memory and, with too little of it, as streams. */
async function assertFaults(built, expected, options = {}) {
  for (const memory of [undefined, 4096]) {
    const faults = await faultsOf(built, { ...options, memory });
    assert.deepEqual(
      faults.map(([entry]) => String(entry)),
      Object.keys(expected),
    );
    for (const [entry, message] of faults) assert.match(message, expected[entry]);
  }
}

function flip(file, position) {
  const bytes = fs.readFileSync(file);
  bytes[position < 0 ? bytes.length + position : position] ^= 1;
  fs.writeFileSync(file, bytes);
}

const build = (changes = {}, options = {}) =>
  writePack(
    tempFolder(),
    ENTRIES.map((entry, n) => ({ ...entry, ...changes[n] })),
    options,
  );

describe('verifyPack', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`finds no fault in git's ${objectFormat} pack, and counts its objects`, async () => {
      const { packed, objects } = history(objectFormat);
      for (const crcOnly of [false, true]) {
        let last;
        const onProgress = ({ done, total }) => (last = [done, total]);
        assert.deepEqual(
          await faultsOf({ packPath: packFilesOf(packed)[0] }, { objectFormat, crcOnly, onProgress }),
          [],
        );
        assert.deepEqual(last, [objects.length, objects.length]);
      }
    });
  }

  it('finds none in an empty pack, nor with either version of the index', async () => {
    for (const built of [writePack(tempFolder(), []), build(), build({}, { indexVersion: 1 })]) {
      for (const crcOnly of [false, true]) await assertFaults(built, {}, { crcOnly });
    }
  });

  it('blames a damaged entry and all that are built on it; the quick check, that entry alone', async () => {
    const built = build();
    flip(built.packPath, built.objects[1].end - 6);
    await assertFaults(built, { 1: /CRC/, 2: /./, pack: /checksum/ });
    await assertFaults(built, { 1: /CRC/, pack: /checksum/ }, { crcOnly: true });
  });

  it('reports every fault, and not just the first', async () => {
    const built = build({ 2: { crc: 1 }, 3: { hexsha: '3'.repeat(40) }, 4: { delta: buildDelta(499, edit(4)) } });
    await assertFaults(built, { 2: /CRC/, 3: new RegExp(`hashes to ${build().objects[3].hexsha}`), 4: /499/ });
    await assertFaults(built, { 2: /CRC/ }, { crcOnly: true });
  });

  it('names a missing base and a cycle', async () => {
    const delta = buildDelta(401, edit(0));
    const [one, two] = ['1', '2'].map((digit) => digit.repeat(40));
    const built = build({ 2: { ref: two, delta, hexsha: one }, 4: { ref: one, delta, hexsha: two } });
    await assertFaults(built, { 2: /cycle/, 4: /cycle/ });
    await assertFaults(build({ 2: { ref: two, delta } }), { 2: /base 2{40} is not in the pack/ });
  });

  it('has only the checksums for the quick check of an index of version 1', async () => {
    const built = build({}, { indexVersion: 1 });
    flip(built.packPath, built.objects[3].end - 1);
    await assertFaults(built, { pack: /checksum/ }, { crcOnly: true });
    await assertFaults(built, { 3: /./, pack: /checksum/ });
  });

  it("checks the index's checksum, order and offsets", async () => {
    const built = build();
    flip(built.indexPath, -1);
    await assertFaults(built, { idx: /checksum/ });

    const beyond = built.objects.map((object, n) => (n === 3 ? { ...object, offset: 1e6 } : object));
    fs.writeFileSync(built.indexPath, buildIndex(beyond, built.checksum));
    assert.ok((await faultsOf(built)).some(([entry]) => entry === 3));

    const pair = writePack(
      tempFolder(),
      ['11', '12'].map((data) => ({ data, hexsha: data.padStart(40, '0') })),
    );
    fs.writeFileSync(pair.indexPath, Buffer.from(pair.index).fill(0x13, 1032 + 19, 1032 + 20));
    assert.match((await faultsOf(pair, { crcOnly: true })).join(), /out of order/);
  });

  it('reports a file that is cut short or gone, without throwing', async () => {
    for (const [file, extension] of [
      ['packPath', 'pack'],
      ['indexPath', 'idx'],
    ]) {
      const built = build();
      fs.truncateSync(built[file], 100);
      await assertFaults(built, { [extension]: /./ });
      fs.rmSync(built[file]);
      await assertFaults(built, { [extension]: /ENOENT|no such file/ });
    }
  });

  it('notices a change to any byte of the pack', async () => {
    const built = writePack(tempFolder(), [{ data: 'base' }, { ofs: 0, delta: edit(1, 4) }]);
    for (const position of built.pack.keys()) {
      flip(built.packPath, position);
      assert.notDeepEqual(await faultsOf(built, { memory: 2 ** 20 }), []);
      flip(built.packPath, position);
    }
  });

  it('follows deltas across the segments of a pack with more entries than its memory suits', async () => {
    const entries = Array.from({ length: 600 }, (_, n) => (n === 0 ? BASE : { ofs: n >> 4, delta: edit(n, 99) }));
    entries[599].hexsha = '9'.repeat(40);
    const faults = await faultsOf(writePack(tempFolder(), entries), { memory: 64 * 1024 });
    assert.deepEqual(
      faults.map(([entry]) => entry),
      [599],
    );
  });

  it('can be aborted', () =>
    assert.rejects(faultsOf(build(), { signal: AbortSignal.abort() }), { name: 'AbortError' }));
});

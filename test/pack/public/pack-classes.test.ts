import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { IStream, MemoryDB } from '../../../lib/index.js';
import { ODeltaPackInfo, ODeltaPackStream, PackEntity, PackFile, PackIndexFile } from '../../../lib/pack/index.js';
import { connectDeltas, DeltaApplyReader } from '../../../streams/index.js';
import { buildDelta, copy } from '../../support/delta.js';
import { git, objectsOf } from '../../support/git.js';
import { buildPack, writePack } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { BASE, corrupt, edit, gitIndexOf, indexBeside, savePack } from '../indexer/support.js';
import { history, packFilesOf } from '../write/support.js';

const INVALID = { code: 'ERR_INVALID_ARGUMENT' };
const CLOSED = { code: 'ERR_ALREADY_CLOSED' };
const ABSENT = '1'.repeat(40);
const CHAIN = [BASE, { ofs: 0, delta: edit(1) }, { ref: 1, delta: edit(2) }, { ofs: 2, delta: edit(3) }];

async function collect(iterable, map = (each) => each) {
  const all = [];
  for await (const each of iterable) all.push(await map(each));
  return all;
}

/** Git's account of its own pack, in file order. `size` is that of the entry, and `object` is what it stands for. */
function gitsPack(objectFormat) {
  const { packed } = history(objectFormat);
  const [file] = packFilesOf(packed);
  const objects = new Map(objectsOf(packed).map((object) => [object.hexsha, object]));
  const rows = git(packed, ['verify-pack', '-v', file]).split('\n').slice(0, objects.size);
  const entries = rows
    .map((row) => row.split(/ +/))
    .map(([id, , size, , offset, depth = 0, base]) => ({ id, size: +size, offset: +offset, depth: +depth, base }));
  return { packed, file, entries: entries.map((entry) => ({ ...entry, object: objects.get(entry.id) })) };
}

describe('gitdb-ts/pack', () => {
  const opened = [];
  const open = async (Class, ...args) => opened[opened.push(await Class.open(...args)) - 1];
  afterEach(() => Promise.all(opened.splice(0).map((each) => each.close())));

  for (const objectFormat of ['sha1', 'sha256']) {
    describe(`on git's ${objectFormat} pack`, () => {
      let packed, file, entries;
      before(() => ({ packed, file, entries } = gitsPack(objectFormat)));

      for (const [version, flag] of [
        [1, '1'],
        [2, '2'],
        [2, '2,1000'],
      ]) {
        it(`PackIndexFile lists what show-index does, for --index-version=${flag}`, async () => {
          const indexPath = path.join(tempFolder(), 'any.idx');
          git(packed, ['index-pack', `--index-version=${flag}`, '-o', indexPath, file]);
          const input = fs.readFileSync(indexPath);
          const index = await open(PackIndexFile, indexPath);
          const lines = Array.from(index.offsets(), (offset, at) => {
            const entry = index.entry(at);
            const hexsha = entry.binsha.toString('hex');
            const found = [index.shaToIndex(hexsha), index.partialShaToIndex(hexsha.slice(0, 9)), entry.offset];
            assert.deepEqual(found, [at, at, offset]);
            return `${offset} ${hexsha}${version === 1 ? '' : ` (${entry.crc.toString(16).padStart(8, '0')})`}`;
          });
          assert.equal(lines.join('\n'), git(packed, ['show-index', `--object-format=${objectFormat}`], { input }));
          const facts = [index.path(), index.version(), index.size(), index.objectFormat];
          assert.deepEqual(facts, [indexPath, version, entries.length, objectFormat]);
          assert.equal(path.basename(file), `pack-${index.packfileChecksum().toString('hex')}.pack`);
          assert.deepEqual(index.indexfileChecksum(), input.subarray(-entries[0].id.length / 2));
        });
      }

      it('PackFile walks it without an index, and finds what verify-pack does', async () => {
        const bytes = fs.readFileSync(file);
        const alone = savePack(bytes);
        const pack = await open(PackFile, alone, { objectFormat });
        assert.deepEqual([pack.path(), pack.version(), pack.size()], [alone, 2, entries.length]);
        assert.equal(path.basename(file), `pack-${pack.checksum().toString('hex')}.pack`);
        assert.deepEqual(await buffer(pack.data()), bytes);
        assert.deepEqual(await buffer(pack.data({ start: 0, end: 4 })), Buffer.from('PACK'));

        const walked = await collect(pack.streamIter());
        assert.equal(walked.length, entries.length);
        for (const [at, { offset, size, base, depth, object }] of entries.entries()) {
          const info = await pack.info(offset);
          const distance = base && offset - entries.find(({ id }) => id === base).offset;
          const expected = [offset, base ? 'ofs-delta' : object.type, size, distance];
          assert.deepEqual([info.packOffset, info.type, info.size, info.deltaInfo], expected);
          assert.deepEqual({ ...walked[at] }, { ...info });
          const stored = zlib.inflateSync(bytes.subarray(info.dataOffset));
          assert.deepEqual([await walked[at].read(), await (await pack.stream(offset)).read()], [stored, stored]);
          assert.equal((await pack.collectStreams(offset)).length, depth + 1);
        }
        assert.equal((await collect(pack.streamIter(entries.at(-3).offset))).length, 3);
      });

      it('PackEntity gives the objects that cat-file does', async () => {
        const entity = await open(PackEntity, file);
        const headerOf = ({ hexsha, type, size }) => ({ hexsha, type, size });
        const whole = async (object) => ({ ...headerOf(object), data: await object.read() });
        const objects = entries.map(({ object }) => object);
        assert.deepEqual(await collect(entity.infoIter(), headerOf), objects.map(headerOf));
        assert.deepEqual(await collect(entity.streamIter(), whole), objects);
        for (const object of objects.filter((_, at) => at % 8 === 0)) {
          const { hexsha } = object;
          const at = entity.index().shaToIndex(hexsha);
          for (const info of [entity.info(hexsha), entity.infoAtIndex(at)]) {
            assert.deepEqual(headerOf(await info), headerOf(object));
          }
          assert.deepEqual(await whole(await entity.streamAtIndex(at)), object);
          assert.deepEqual(
            await (await entity.stream(hexsha, { start: 3, end: 40 })).read(),
            object.data.subarray(3, 40),
          );
          assert.ok((await entity.isValidStream(hexsha)) && (await entity.isValidStream(hexsha, { useCrc: true })));
        }
      });
    });
  }

  it('tells an absent id from an ambiguous or malformed one', async () => {
    const twins = ['abcd1', 'abcd2'].map((data) => ({ data, hexsha: data.padEnd(40, '0') }));
    const entity = await open(PackEntity, writePack(tempFolder(), twins).indexPath);
    const index = entity.index();
    const found = [index.shaToIndex(ABSENT), index.partialShaToIndex('abcd3'), index.partialShaToIndex('ABCD2')];
    assert.deepEqual(found, [undefined, undefined, 1]);
    assert.throws(() => index.partialShaToIndex('abcd'), { candidates: twins.map(({ hexsha }) => hexsha) });
    assert.throws(() => index.shaToIndex('abcd'), { code: 'ERR_BAD_NAME' });
    for (const method of ['info', 'stream', 'collectStreams', 'isValidStream']) {
      await assert.rejects(entity[method](ABSENT), { code: 'ERR_BAD_OBJECT' });
    }
    for (const wrong of [-1, 1.5, 1e6, '0']) {
      assert.throws(() => index.entry(wrong), INVALID);
      await assert.rejects(entity.pack().info(wrong), INVALID);
      await assert.rejects(entity.pack().streamIter(wrong).next(), INVALID);
    }
  });

  it('collects chains that connectDeltas can play', async () => {
    const { packPath, objects } = writePack(tempFolder(), CHAIN, { version: 3 });
    const entity = await open(PackEntity, packPath.slice(0, -'.pack'.length));
    const { hexsha, offset, data } = objects[3];
    const typesOf = async (chain) => (await chain).map(({ type, typeId }) => `${type} ${typeId}`);
    assert.deepEqual(await typesOf(entity.pack().collectStreams(offset)), ['ofs-delta 6', 'ref-delta 7']);
    const whole = ['ofs-delta 6', 'ref-delta 7', 'ofs-delta 6', 'blob 3'];
    assert.deepEqual(await typesOf(entity.collectStreamsAtOffset(offset)), whole);
    assert.ok((await entity.pack().info(offset)) instanceof ODeltaPackInfo);

    const chain = await entity.collectStreams(hexsha);
    assert.deepEqual([chain[1] instanceof ODeltaPackStream, chain[1].deltaInfo], [true, objects[1].binsha]);
    const base = chain.pop();
    const list = await connectDeltas(chain.map(({ stream }) => stream));
    assert.deepEqual(await buffer(new DeltaApplyReader(list, base.stream)), data);
  });

  it('ends a chain at a base that the pack lacks, and refuses a cycle', async () => {
    const looped = { ref: ABSENT, hexsha: ABSENT, delta: buildDelta(500, edit(0)) };
    const { packPath, objects } = writePack(tempFolder(), [{ ref: BASE, delta: edit(1) }, looped]);
    const entity = await open(PackEntity, packPath);
    assert.deepEqual(
      (await entity.collectStreams(objects[0].hexsha)).map(({ type }) => type),
      ['ref-delta'],
    );
    await assert.rejects(entity.info(objects[0].hexsha), corrupt(/is not in the pack/));
    await assert.rejects(entity.collectStreams(ABSENT), corrupt(/cycle/));
  });

  it('finds a wrong id by hash and a damaged entry by CRC too', async () => {
    const { packPath, pack, objects } = writePack(tempFolder(), [...CHAIN, { data: 'other', hexsha: ABSENT }]);
    pack[objects[2].end - 1] ^= 1;
    fs.writeFileSync(packPath, pack);
    const entity = await open(PackEntity, packPath);
    const verdicts = (useCrc) => collect(objects, ({ hexsha }) => entity.isValidStream(hexsha, { useCrc }));
    assert.deepEqual(await verdicts(false), [true, true, false, false, false]);
    assert.deepEqual(await verdicts(true), [true, true, false, true, true]);

    const old = await open(PackEntity, writePack(tempFolder(), CHAIN, { indexVersion: 1 }).packPath);
    await assert.rejects(old.isValidStream(objects[0].hexsha, { useCrc: true }), { code: 'ERR_UNSUPPORTED_OPERATION' });
  });

  it('reads past 4 GiB', async () => {
    const { packPath, objects } = writePack(tempFolder(), [BASE, { ofs: 0, delta: edit(1), gap: 2 ** 32 }]);
    const entity = await open(PackEntity, packPath);
    assert.equal(Math.max(...entity.index().offsets()), objects[1].offset);
    assert.equal((await entity.pack().info(objects[1].offset)).deltaInfo, objects[1].offset - 12);
    assert.deepEqual(await (await entity.stream(objects[1].hexsha)).read(), objects[1].data);
  });

  describe('with objects larger than its memory', () => {
    const size = 300_000;
    const options = { memory: 64 * 1024, maxReadSize: 1000 };
    let packPath, objects;
    before(() => {
      const entries = [{ data: seededBytes(0, size) }, { ofs: 0, delta: [copy(5, 99), seededBytes(1, size)] }, BASE];
      ({ packPath, objects } = writePack(tempFolder(), entries));
    });

    it('walks on whether an entry is read, begun or ignored', async () => {
      const pack = await open(PackFile, packPath, options);
      for (const use of [({ stream }) => buffer(stream), ({ stream }) => stream.take(1).toArray(), () => {}]) {
        const offsets = await collect(pack.streamIter(), async (entry) => (await use(entry), entry.packOffset));
        assert.deepEqual(
          offsets,
          objects.map(({ offset }) => offset),
        );
      }
    });

    it('streams them, and will not read them whole', async () => {
      const entity = await open(PackEntity, packPath, options);
      assert.deepEqual(
        await collect(entity.streamIter(), ({ stream }) => buffer(stream)),
        objects.map(({ data }) => data),
      );
      await assert.rejects((await entity.stream(objects[1].hexsha)).read(), { option: 'maxReadSize' });
    });

    it('stops at an abort, and at close', async () => {
      const entity = await open(PackEntity, packPath, options);
      const signal = AbortSignal.abort();
      for (const walk of [entity.infoIter({ signal }), entity.pack().streamIter(0, { signal })]) {
        await assert.rejects(walk.next(), { name: 'AbortError' });
      }
      const streams = [await entity.stream(objects[1].hexsha), await entity.pack().stream(12)].map(
        (each) => each.stream,
      );
      const [begun, ...unread] = [...streams, entity.pack().data()];
      const chunks = begun[Symbol.asyncIterator]();
      await chunks.next();
      await entity.pack().close();
      for (const stream of [chunks, ...unread]) await assert.rejects(buffer(stream), CLOSED);
      await assert.rejects(entity.info(objects[0].hexsha), CLOSED);
      assert.throws(() => entity.index().entry(0), CLOSED);
    });
  });

  it('names what is wrong with a file', async () => {
    const walk = async (bytes) => collect((await open(PackFile, savePack(bytes))).streamIter());
    await assert.rejects(walk(buildPack(CHAIN, { count: 5 }).pack), corrupt(/4 of its 5/));
    await assert.rejects(walk(buildPack(CHAIN, { count: 3 }).pack), corrupt(/stray bytes/));
    await assert.rejects(walk(buildPack([BASE], { objectFormat: 'sha256' }).pack), corrupt(/sha256/));
    await assert.rejects(walk(buildPack(CHAIN).pack.subarray(0, 100)), corrupt(/./, { offset: 12 }));
    await assert.rejects(walk('PACK'), corrupt(/cut short/));
    assert.deepEqual(await walk(buildPack([]).pack), []);

    const { packPath, indexPath } = writePack(tempFolder(), CHAIN);
    await assert.rejects(PackFile.open(indexPath), corrupt(/PACK/));
    await assert.rejects(PackIndexFile.open(packPath), { code: 'ERR_CORRUPT_OBJECT' });
    fs.writeFileSync(indexPath, buildPack([BASE]).index);
    await assert.rejects(PackEntity.open(packPath), corrupt(/4 objects and its index 1/));
    fs.rmSync(indexPath);
    await assert.rejects(PackEntity.open(packPath), { systemCode: 'ENOENT', file: indexPath });
    await assert.rejects(PackEntity.open(undefined), INVALID);
  });

  it('PackEntity.create packs any store, and opens the result', async () => {
    const db = new MemoryDB({ objectFormat: 'sha256' });
    const { objects } = buildPack(CHAIN, { objectFormat: 'sha256' });
    await db.storeMany(objects.map(({ data }) => new IStream('blob', data.length, data)));
    const entity = await PackEntity.create(db, db.shaIter(), tempFolder(), { prefix: 'mine' });
    opened.push(entity);
    const file = entity.pack().path();
    assert.equal(path.basename(file), `mine-${entity.pack().checksum().toString('hex')}.pack`);
    assert.deepEqual(indexBeside(file), gitIndexOf(file, 'sha256'));
    for (const { hexsha, data } of objects) assert.deepEqual(await (await entity.stream(hexsha)).read(), data);
  });
});

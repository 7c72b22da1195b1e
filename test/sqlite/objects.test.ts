import assert from 'node:assert/strict';
import { collectStats, IStream } from '../../lib/index.js';
import { blob, collect } from '../support/contract/store-sample.js';
import { seededBytes, seededText } from '../support/random.js';
import { chunkRowids, closeAfterEach, create, open, rowCounts, sql } from './support.js';

const inserted = (content, at) => Buffer.concat([content.subarray(0, at), Buffer.from('new\n'), content.subarray(at)]);

describe('objects in SQLite', () => {
  closeAfterEach();

  it('keeps small blobs and all ordinary trees inline', async () => {
    const { file, objects } = await create();
    const tree = seededBytes(1, 50_000);
    await objects.storeMany([blob(''), blob(seededText(1, 4095)), new IStream('tree', tree.length, tree)]);
    assert.deepEqual(sql(file, 'SELECT is_chunked, size_bytes FROM objects').flat(), [0, 0, 0, 4095, 0, 50_000]);
  });

  const contents = { text: seededText(1, 200_000), binary: seededBytes(1, 200_000), large: seededText(2, 1_100_000) };
  for (const [name, content] of Object.entries(contents)) {
    it(`shares the chunks of ${name} content, and cuts alike in a batch and singly`, async () => {
      const versions = [content, inserted(content, 70_000), inserted(content, 10), inserted(content, content.length)];
      const [single, batch] = [await create({ compression: 'none' }), await create({ compression: 'none' })];
      const stored = await batch.objects.storeMany(versions.map((version) => blob(version)));
      for (const [at, version] of versions.entries()) {
        const before = rowCounts(single.file).chunks;
        const { hexsha } = await single.objects.store(blob(version));
        const added = rowCounts(single.file).chunks - before;
        assert.ok(at === 0 ? added > 15 : added <= 3, `${added} chunks were added`);
        assert.deepEqual(chunkRowids(batch.file, hexsha), chunkRowids(single.file, hexsha));
        assert.ok((await batch.objects.read(stored[at].hexsha)).data.equals(version));
      }
    });
  }

  it('reads a range from the chunks that it touches, and no others', async () => {
    const { file, objects } = await create();
    const { hexsha } = await objects.store(blob(contents.text));
    const rowids = chunkRowids(file, hexsha);
    const [[start]] = sql(file, 'SELECT sum(raw_size) FROM chunks WHERE id < ?', rowids[20]);
    const [[length]] = sql(file, 'SELECT sum(raw_size) FROM chunks WHERE id IN (?, ?)', rowids[20], rowids[21]);
    sql(file, "UPDATE chunks SET data = x'00' WHERE id NOT IN (?, ?)", rowids[20], rowids[21]);
    const read = async (range) => (await objects.stream(hexsha, range)).read();
    assert.deepEqual(await read({ start, end: start + length }), contents.text.subarray(start, start + length));
    await assert.rejects(read({ start: start - 1, end: start }), { code: 'ERR_CORRUPT_OBJECT' });
    await assert.rejects(read({ start, end: start + length + 1 }), { code: 'ERR_CORRUPT_OBJECT' });
  });

  it('reads a small range of a small blob from its chunk alone', async () => {
    const { file, objects } = await create();
    const { hexsha } = await objects.store(blob(contents.text.subarray(0, 30_000)));
    sql(file, "UPDATE chunks SET data = x'00' WHERE id > 1");
    assert.deepEqual(await (await objects.stream(hexsha, { end: 10 })).read(), contents.text.subarray(0, 10));
  });

  it('mixes compressions in one file, and shares chunks among them', async () => {
    const { file, repo, objects } = await create({ compression: 'none' });
    const other = await open(file);
    const versions = [];
    for (const [at, method] of ['none', 'zlib', 'zstd'].entries()) {
      await other.setCompression(method);
      assert.equal(repo.compression, method);
      versions.push(inserted(contents.text, 50_000 * at));
      await objects.store(blob(versions[at]));
    }
    const counts = Object.fromEntries(sql(file, 'SELECT compression, count(*) FROM chunks GROUP BY 1'));
    assert.ok(counts.none > 30 && counts.zlib <= 4 && counts.zstd <= 4, JSON.stringify(counts));
    assert.deepEqual(
      (await collect(other.objects.scan())).map(({ data }) => data),
      versions,
    );
    await assert.rejects(repo.setCompression('lz4'), { code: 'ERR_INVALID_ARGUMENT' });
  });

  const damage = {
    'a missing chunk': ['DELETE FROM chunks WHERE id = 2', /chunk 2 is missing/],
    'a chunk cut short': ['UPDATE chunks SET data = substr(data, 1, 50) WHERE id = 2', /cut short|bad zstd/],
    'a chunk of another size': ['UPDATE chunks SET raw_size = raw_size - 1 WHERE id = 2', /longer than/],
    'an unknown compression': ["UPDATE chunks SET compression = 'lz4'", /'lz4' is unknown/],
    'too few chunks': ['UPDATE objects SET total_size = total_size + 1', /not the declared/],
    'too many chunks': ['UPDATE objects SET total_size = total_size - 1', /longer than/],
    'no list of chunks': ['UPDATE objects SET chunk_refs = NULL', /neither data nor/],
    'an unknown type': ['UPDATE objects SET type_num = 9', /type 9 is unknown/],
    'a negative size': ['UPDATE objects SET total_size = -1', /size -1/],
  };
  for (const [at, [name, [statement, message]]] of Object.entries(damage).entries()) {
    it(`reports ${name} as damage, whole or streamed`, async () => {
      const { file, objects } = await create({ compression: at % 2 ? 'zlib' : 'zstd' });
      const { hexsha } = await objects.store(blob(seededText(1, 20_000)));
      sql(file, statement);
      const tight = (await open(file, { memory: 32 * 1024 })).objects;
      for (const db of [objects, tight]) await assert.rejects(db.read(hexsha), { code: 'ERR_CORRUPT_OBJECT', message });
      await assert.rejects(collect(objects.scan()), { code: 'ERR_CORRUPT_OBJECT', message });
    });
  }

  it('shows in its statistics what deduplication and compression save', async () => {
    const { file, repo, objects } = await create();
    await objects.storeMany([blob(contents.text), blob(inserted(contents.text, 9000)), blob('small')]);
    const { total, storage } = await collectStats(repo);
    const figures = Object.fromEntries(storage.map(({ key, value }) => [key, value]));
    const [[lists]] = sql(file, 'SELECT sum(length(chunk_refs)) FROM objects');
    assert.deepEqual([figures.chunkedObjects, figures.chunks], [2, rowCounts(file).chunks]);
    assert.ok(figures.savedByDeduplication > 180_000 && figures.savedByDeduplication < 200_000);
    assert.equal(total.size - figures.savedByDeduplication - figures.savedByCompression, total.storedSize - lists);
  });
});

import assert from 'node:assert/strict';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { IStream } from '../../../lib/index.js';
import { seededText } from '../random.js';
import { blob, collect, idOf } from './store-sample.js';

const SMALL = seededText('stored', 5000);
/** Too large to be hashed before it is written. */
const LARGE = Buffer.alloc(2 ** 20 + 4321, seededText('stored large', 9973));
const invalid = { code: 'ERR_INVALID_ARGUMENT' };

/** Cuts data into pieces that all come in one Buffer, as a reader that reuses its own would. */
async function* lentPieces(data, length) {
  const reused = Buffer.alloc(length);
  for (let at = 0; at < data.length; at += length) yield reused.subarray(0, data.copy(reused, 0, at));
}

/** A source that gives half of its content, calls `then`, and falls silent. */
function stalling(data, then) {
  let reads = 0;
  return new Readable({
    read() {
      if (reads++ === 0) this.push(data.subarray(0, data.length / 2));
      else setImmediate(() => then(this));
    },
  });
}

export function itWrites(store) {
  const blobId = (data) => idOf(store.objectFormat, 'blob', data);

  /** Runs `attempt` on an empty store, which must be as it was afterwards. */
  async function leavesNothing(attempt) {
    const db = await store.empty();
    const before = await store.footprint(db);
    await attempt(db);
    assert.deepEqual([await db.size(), await store.footprint(db)], [0, before]);
  }

  it("stores each type under git's id", async () => {
    const db = await store.empty();
    const objects = [...new Map(store.sample().objects.map((object) => [object.type, object])).values()];
    for (const { hexsha, type, size, data } of objects) {
      const stored = await db.store(new IStream(type, size, data));
      assert.deepEqual({ ...stored }, { binsha: Buffer.from(hexsha, 'hex'), hexsha, type, size });
      assert.deepEqual((await db.read(hexsha)).data, data);
    }
    assert.equal(await db.size(), 4);
  });

  it('stores from bytes, a Readable or an iterable that reuses its Buffer', async () => {
    const db = await store.empty();
    const sources = [(data) => new Uint8Array(data), (data) => Readable.from([data]), (data) => lentPieces(data, 4093)];
    for (const [nth, sourceOf] of sources.entries()) {
      for (const data of [Buffer.alloc(0), SMALL.subarray(nth), LARGE.subarray(nth)]) {
        const { hexsha } = await db.store(new IStream('blob', data.length, sourceOf(data), blobId(data)));
        assert.equal(hexsha, blobId(data));
        assert.deepEqual((await db.read(hexsha)).data, data);
      }
    }
  });

  it('keeps what it was given, whatever the caller does with its bytes and the record afterwards', async () => {
    const db = await store.empty();
    const mine = Buffer.from(SMALL);
    const storing = db.store(new IStream('blob', mine.length, mine));
    mine.fill(0);
    (await storing).binsha.fill(0);
    assert.deepEqual((await db.read(blobId(SMALL))).data, SMALL);
  });

  it('keeps one copy of an object that is stored again, or twice at once', async () => {
    const db = await store.empty();
    await Promise.all([SMALL, SMALL, LARGE, LARGE].map((data) => db.store(blob(data))));
    const before = await store.footprint(db);
    for (const data of [SMALL, LARGE]) assert.equal((await db.store(blob(data))).hexsha, blobId(data));
    await db.storeMany([blob(SMALL), blob(LARGE)]);
    assert.deepEqual([await db.size(), await store.footprint(db)], [2, before]);
  });

  it('stores the empty tree when asked to', async () => {
    const db = await store.empty();
    const { binsha } = await db.store(new IStream('tree', 0, Buffer.alloc(0)));
    assert.deepEqual(await collect(db.shaIter()), [binsha]);
  });

  it('refuses content of another size or id than was declared', () =>
    leavesNothing(async (db) => {
      for (const data of [SMALL, LARGE]) {
        for (const size of [data.length - 1, data.length + 1])
          for (const source of [data, Readable.from([data])])
            await assert.rejects(db.store(new IStream('blob', size, source)), { ...invalid, message: /declared/ });
        await assert.rejects(db.store(blob(data, store.absent)), { ...invalid, message: new RegExp(blobId(data)) });
      }
      await assert.rejects(db.store(new IStream('blob', 4, Readable.from(['text']))), invalid);
      await assert.rejects(db.store({ type: 'blob', size: 0, source: Buffer.alloc(0) }), invalid);
    }));

  it('leaves nothing when the source fails, or is aborted while silent', () =>
    leavesNothing(async (db) => {
      for (const data of [SMALL, LARGE]) {
        const failing = stalling(data, (source) => source.destroy(new Error('unplugged')));
        await assert.rejects(db.store(new IStream('blob', data.length, failing)), /unplugged/);
        const controller = new AbortController();
        const { signal } = controller;
        const silent = stalling(data, () => controller.abort());
        await assert.rejects(db.store(new IStream('blob', data.length, silent), { signal }), { name: 'AbortError' });
        assert.ok(silent.destroyed);
        await assert.rejects(db.store(blob(data), { signal }), { name: 'AbortError' });
      }
    }));

  it('sends an object to an output stream instead of storing it', () =>
    leavesNothing(async (db) => {
      for (const data of [SMALL, LARGE]) {
        const output = new PassThrough();
        const [stored, sent] = await Promise.all([db.store(blob(data), { output }), buffer(output)]);
        assert.equal(stored.hexsha, blobId(data));
        assert.deepEqual(sent, Buffer.concat([Buffer.from(`blob ${data.length}\0`), data]));
      }
    }));

  it('stores a batch, with a record for each object and a copy of each distinct one', async () => {
    const many = Array.from({ length: 110 }, (_, n) => Buffer.from(`object ${n}`));
    for (const contents of [[], [SMALL, many[0], SMALL], [...many, LARGE, many[3], LARGE, SMALL]]) {
      const db = await store.empty();
      let done = 0;
      const objects = Readable.from(contents.map((data) => blob(data)));
      const stored = await db.storeMany(objects, { onProgress: (progress) => (done = progress.done) });
      const ids = stored.map(({ hexsha }) => hexsha);
      assert.deepEqual(ids, contents.map(blobId));
      assert.deepEqual([done, await db.size()], [contents.length, new Set(contents).size]);
      assert.deepEqual(
        (await collect(db.readMany(ids))).map(({ data }) => data),
        contents,
      );
    }
  });

  it('stores none of a batch that fails or is aborted', () =>
    leavesNothing(async (db) => {
      for (const good of [[blob(SMALL)], [blob(LARGE), ...Array.from({ length: 110 }, (_, n) => blob(`${n}`))]]) {
        await assert.rejects(db.storeMany([...good, blob('last', store.absent)]), invalid);
        await assert.rejects(db.storeMany([...good, new IStream('blob', LARGE.length + 1, LARGE)]), invalid);
        const controller = new AbortController();
        const onProgress = ({ done }) => done === good.length && controller.abort();
        const storing = db.storeMany([...good, blob('last')], { signal: controller.signal, onProgress });
        await assert.rejects(storing, { name: 'AbortError' });
      }
    }));

  it('refuses to store once closed', async () => {
    const db = await store.empty();
    await db.close();
    const source = Readable.from([SMALL]);
    await assert.rejects(db.store(new IStream('blob', SMALL.length, source)), { code: 'ERR_ALREADY_CLOSED' });
    assert.ok(source.destroyed);
    await assert.rejects(db.storeMany([blob(SMALL)]), { code: 'ERR_ALREADY_CLOSED' });
  });
}

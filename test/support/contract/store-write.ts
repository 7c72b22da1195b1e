import assert from 'node:assert/strict';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { WRITE_CHECKS } from '../../../lib/contract/write-checks.js';
import { IStream } from '../../../lib/index.js';
import { seededText } from '../random.js';
import { blob, collect, idOf } from './store-sample.js';

const SMALL = seededText('stored', 5000);
/** Too large to be hashed before it is written. */
const LARGE = Buffer.alloc(2 ** 20 + 4321, seededText('stored large', 9973));
const invalid = { code: 'ERR_INVALID_ARGUMENT' };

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

  for (const [name, check] of Object.entries(WRITE_CHECKS)) {
    it(name, () => check({ empty: store.empty, footprint: store.footprint, sample: store.sample() }));
  }

  it('keeps what it was given, whatever the caller does with its bytes and the record afterwards', async () => {
    const db = await store.empty();
    const mine = Buffer.from(SMALL);
    const storing = db.store(new IStream('blob', mine.length, mine));
    mine.fill(0);
    (await storing).binsha.fill(0);
    assert.deepEqual((await db.read(blobId(SMALL))).data, SMALL);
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

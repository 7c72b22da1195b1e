import assert from 'node:assert/strict';
import { type ByteRange, MiB } from '../../streams/bytes/bytes.js';
import type { BucketBackend, BucketBody } from '../bucket/backend.js';
import { mapParallel } from '../../streams/async/parallel.js';
import { bodyOf } from '../bucket/services/bucket.js';
import { assertBytes, type Checks, collect } from './check.js';
import { bytesFor } from './sample.js';

export interface BucketFixture {
  /** A new, empty place. */
  readonly bucket: BucketBackend;
  /** Makes another connection to it. */
  readonly connect: () => Promise<BucketBackend>;
  /** More keys than one page of a listing has. */
  readonly manyKeys: number;
}

/** Two parts of a multipart upload. */
const LONG = 8 * MiB + 77;
const ROUNDS = 5;

const text = (content: string): Buffer => Buffer.from(content);
const put = (bucket: BucketBackend, key: string, content: string): Promise<void> =>
  bucket.put(key, bodyOf(text(content)));
const keysIn = async (bucket: BucketBackend, prefix = ''): Promise<string[]> =>
  (await collect(bucket.list(prefix))).map(({ key }) => key).sort();

/** The rules of `BucketBackend`. */
export const BUCKET_CHECKS: Checks<BucketFixture> = {
  async 'a missing key is undefined'({ bucket }) {
    await put(bucket, 'a/b', 'present');
    assert.equal(await bucket.get('a/c'), undefined);
    assert.equal(await bucket.get('a/c', { start: 0, end: 1 }), undefined);
    assert.equal(await bucket.getLatest('a/c'), undefined);
  },

  async 'a value of any size keeps its bytes'({ bucket }) {
    for (const size of [0, 1000, LONG]) {
      await bucket.put(`a/${size}`, bodyOf(bytesFor('value', size)));
      assertBytes(await bucket.get(`a/${size}`), bytesFor('value', size), `a value of ${size} bytes`);
    }
  },

  async 'a range excludes its end, and is cut to the value'({ bucket }) {
    await put(bucket, 'key', '0123456789');
    for (const [start, end] of [
      [0, 1],
      [3, 7],
      [8, 99],
      [20, 30],
    ] as const) {
      assertBytes(await bucket.get('key', { start, end }), '0123456789'.slice(start, end), `${start} to ${end}`);
    }
  },

  async 'another connection sees a put at once, also one that replaces'({ bucket, connect }) {
    const other = await connect();
    for (const content of ['first', 'second']) {
      await put(bucket, 'key', content);
      assertBytes(await other.get('key'), content, 'the value');
      assert.deepEqual(await keysIn(other), ['key']);
    }
  },

  async 'a put that fails or is aborted leaves no part of its value'({ bucket }) {
    const bytes = bytesFor('long', LONG);
    const breaking = (fail: () => void): BucketBody => ({
      size: LONG,
      read: ({ start, end }: ByteRange) => (end > 8 * MiB && fail(), bytes.subarray(start, end)),
    });
    await assert.rejects(
      bucket.put(
        'failed',
        breaking(() => assert.fail('unreadable')),
      ),
    );
    assert.deepEqual(await keysIn(bucket), []);
    const controller = new AbortController();
    await bucket
      .put(
        'aborted',
        breaking(() => controller.abort()),
        controller.signal,
      )
      .catch(() => {});
    assertBytes((await bucket.get('aborted')) ?? bytes, bytes, 'the aborted value');
  },

  async 'putIf with null only creates'({ bucket }) {
    assert.equal(typeof (await bucket.putIf('key', text('first'), null)), 'string');
    assert.equal(await bucket.putIf('key', text('again'), null), undefined);
    assertBytes(await bucket.get('key'), 'first', 'the value');
  },

  async 'putIf writes only over the current version'({ bucket }) {
    const first = (await bucket.putIf('key', text('first'), null))!;
    assert.equal(await bucket.putIf('missing', text('new'), first), undefined);
    assert.equal(typeof (await bucket.putIf('key', text('second'), first)), 'string');
    for (const stale of [first, '"0x0"']) assert.equal(await bucket.putIf('key', text('stale'), stale), undefined);
    assertBytes(await bucket.get('key'), 'second', 'the value');
  },

  async 'getLatest gives the current value, with the version that putIf returned'({ bucket, connect }) {
    const other = await connect();
    let known;
    for (const content of ['first', 'second']) {
      const version: string | undefined = await bucket.putIf('key', text(content), known?.version ?? null);
      for (let again = 0; again < 2; again++) {
        const latest = await other.getLatest('key', known);
        assertBytes(latest?.bytes, content, 'the value');
        assert.equal(latest!.version, version);
        known = latest;
      }
    }
  },

  async 'exactly one of several racing conditional writes wins'({ bucket, connect }) {
    const rivals = await Promise.all([0, 1, 2, 3, 4].map(connect));
    let version: string | null = null;
    for (let round = 0; round < ROUNDS; round++) {
      const versions: (string | undefined)[] = await Promise.all(
        rivals.map((rival, n) => rival.putIf('key', text(`${round} ${n}`), version)),
      );
      const winner = versions.findIndex((won) => won !== undefined);
      assert.equal(versions.filter((won) => won !== undefined).length, 1);
      assertBytes(await bucket.get('key'), `${round} ${winner}`, 'the value');
      version = versions[winner]!;
    }
  },

  async 'a listing has the keys with any prefix, and their sizes and times'({ bucket }) {
    for (const key of ['man', 'many/1/1', 'many/1/10', 'many/1/2', 'other/x']) await put(bucket, key, key);
    assert.deepEqual(await keysIn(bucket, 'many/'), ['many/1/1', 'many/1/10', 'many/1/2']);
    assert.deepEqual(await keysIn(bucket, 'many/1/1'), ['many/1/1', 'many/1/10']);
    assert.deepEqual(await keysIn(bucket, 'none/'), []);
    const entries = await collect(bucket.list('o'));
    assert.deepEqual(
      entries.map(({ key, size, modified }) => [key, size, typeof modified === 'number' && modified > 1e12]),
      [['other/x', 7, true]],
    );
  },

  async 'a long listing is complete'({ bucket, manyKeys }) {
    const many = Array.from({ length: manyKeys }, (_, n) => `many/${n % 3}/${n}`);
    await mapParallel(many, 16, undefined, (key) => put(bucket, key, key));
    assert.deepEqual(await keysIn(bucket, 'many/'), many.toSorted());
  },

  async 'delete removes one key, which may be missing'({ bucket }) {
    for (const key of ['key', 'key2']) await put(bucket, key, key);
    await bucket.delete('key');
    await bucket.delete('key');
    assert.deepEqual([await bucket.get('key'), await keysIn(bucket)], [undefined, ['key2']]);
  },
};

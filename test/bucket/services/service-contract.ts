import assert from 'node:assert/strict';
import { mapParallel } from '../../../streams/async/parallel.js';
import { probe } from '../../../lib/bucket/probe.js';
import { bodyOf, type Bucket } from '../../../lib/bucket/services/bucket.js';
import { collect } from '../../support/contract/store-sample.js';
import { seededBytes } from '../../support/random.js';
import { Place, type Service } from '../support.js';

const text = (content: string): Buffer => Buffer.from(content);
/** Two parts. */
const LONG = 8 * 2 ** 20 + 77;

/** What each implementation of `Bucket` must do. */
export function describeService(service: Service, manyKeys: number): void {
  describe(`${service.name}: the Bucket contract`, () => {
    let place: Place;
    let bucket: Bucket;
    beforeEach(async () => (bucket = await (place = new Place(service)).bucket()));
    afterEach(Place.closeAll);

    it('gets a value, a range of it, or nothing', async () => {
      await bucket.put('a/b', bodyOf(text('0123456789')));
      await bucket.put('empty', bodyOf(text('')));
      assert.deepEqual(await bucket.get('a/b'), text('0123456789'));
      assert.deepEqual(await bucket.get('empty'), text(''));
      for (const [start, end] of [
        [0, 1],
        [3, 7],
        [8, 99],
        [20, 30],
      ] as const) {
        assert.deepEqual(await bucket.get('a/b', { start, end }), text('0123456789'.slice(start, end)));
      }
      assert.equal(await bucket.get('a/c'), undefined);
      assert.equal(await bucket.get('a/c', { start: 0, end: 1 }), undefined);
      assert.equal(await bucket.getLatest('a/c'), undefined);
    });

    it('puts a long value in parts, and none of one that fails or is aborted', async () => {
      const bytes = seededBytes('long', LONG);
      await bucket.put('long', bodyOf(bytes));
      assert.ok((await bucket.get('long'))!.equals(bytes));

      const controller = new AbortController();
      const breaking = (fail: () => void) => ({
        size: LONG,
        read: (range: { start: number; end: number }) => (range.start > 0 && fail(), bodyOf(bytes).read(range)),
      });
      await assert.rejects(
        bucket.put(
          'aborted',
          breaking(() => controller.abort()),
          controller.signal,
        ),
        { name: 'AbortError' },
      );
      await assert.rejects(
        bucket.put(
          'failed',
          breaking(() => assert.fail('unreadable')),
        ),
      );
      assert.deepEqual(await place.keys(), ['long']);
    });

    it('writes conditionally', async () => {
      const condition = await probe(bucket);
      const first = (await bucket.putIf('key', text('first'), null))!;
      assert.equal(await bucket.putIf('key', text('again'), null), undefined);
      const known = (await bucket.getLatest('key'))!;
      assert.deepEqual(known, { bytes: text('first'), version: first });
      assert.equal(await bucket.getLatest('key', known), known);
      const second = await bucket.putIf('key', text('second'), condition(first));
      assert.equal(await bucket.putIf('key', text('stale'), condition(first)), undefined);
      assert.deepEqual(await bucket.getLatest('key', known), { bytes: text('second'), version: second });
    });

    it('lets exactly one of several racing conditional writes win', async () => {
      const rivals = await Promise.all([0, 1, 2, 3, 4].map(() => place.bucket()));
      const condition = await probe(bucket);
      let version: string | null = null;
      for (let round = 0; round < 5; round++) {
        const versions = await Promise.all(
          rivals.map((rival, n) => rival.putIf('key', text(`${round} ${n}`), version)),
        );
        const winner = versions.findIndex((won) => won !== undefined);
        assert.equal(versions.filter((won) => won !== undefined).length, 1);
        assert.deepEqual(await bucket.get('key'), text(`${round} ${winner}`));
        version = condition(versions[winner]!);
      }
    });

    it('lists by any prefix, over many pages, and deletes', async () => {
      const many = Array.from({ length: manyKeys }, (_, n) => `many/${n % 3}/${n}`);
      await mapParallel([...many, 'man', 'other/x'], 16, undefined, (key) => bucket.put(key, bodyOf(text(key))));
      assert.deepEqual(await place.keys('many/'), many.toSorted());
      assert.deepEqual(await place.keys('many/1/1'), many.filter((key) => key.startsWith('many/1/1')).sort());
      assert.deepEqual(await place.keys('none/'), []);
      const [{ key, size, modified }] = await collect(bucket.list('o'));
      assert.deepEqual([key, size, modified > 1e12], ['other/x', 7, true]);
      await bucket.delete('other/x');
      await bucket.delete('other/x');
      assert.deepEqual(await place.keys('o'), []);
    });
  });
}

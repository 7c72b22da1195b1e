import assert from 'node:assert/strict';
import { probe, type VersionFormat } from '../../../lib/bucket/probe.js';
import { bodyOf, type Bucket } from '../../../lib/bucket/services/bucket.js';
import { BUCKET_CHECKS } from '../../../lib/contract/bucket-checks.js';
import { seededBytes } from '../../support/random.js';
import { Place, type Service } from '../support.js';

/** The published rules of a backend, and two that only ours must keep. */
export function describeService(service: Service, manyKeys: number): void {
  describe(`${service.name}: the Bucket contract`, () => {
    let place: Place;
    let bucket: Bucket;
    let format: VersionFormat;
    /** As the store uses it, with versions in the form that the service takes: Ceph 16 wants no quotes. */
    async function connect(): Promise<Bucket> {
      const connected = await place.bucket();
      const putIf = connected.putIf.bind(connected);
      connected.putIf = (key, bytes, version) => putIf(key, bytes, version && format(version));
      return connected;
    }
    before(async () => (format = await probe(await new Place(service).bucket())));
    beforeEach(async () => {
      place = new Place(service);
      bucket = await connect();
    });
    afterEach(Place.closeAll);

    for (const [name, check] of Object.entries(BUCKET_CHECKS)) {
      it(name, () => check({ bucket, connect, manyKeys }));
    }

    it('does not download a value that is known', async () => {
      await bucket.putIf('key', Buffer.from('first'), null);
      const known = await bucket.getLatest('key');
      assert.equal(await bucket.getLatest('key', known), known);
    });

    it('stops an upload that is aborted', async () => {
      const body = bodyOf(seededBytes('long', 8 * 2 ** 20 + 77));
      const controller = new AbortController();
      const read = (range: { start: number; end: number }) => (range.start > 0 && controller.abort(), body.read(range));
      await assert.rejects(bucket.put('aborted', { ...body, read }, controller.signal), { name: 'AbortError' });
      assert.deepEqual(await place.keys(), []);
    });
  });
}

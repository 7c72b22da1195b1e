// SeaweedFS 4.09 checks a write's condition, and only later writes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bodyOf } from '../../../lib/bucket/services/bucket.js';
import { SERVICES } from '../services/services.js';
import { assertSound, Place, storeBlob } from '../support.js';

const NOT_ATOMIC = { code: 'ERR_UNSUPPORTED_OPERATION', message: /not atomic/ };

describe('a service whose conditional writes are not atomic', () => {
  afterEach(Place.closeAll);

  it('gets no new repository', async () => {
    const place = new Place(SERVICES[0]);
    await assert.rejects(place.open({ concurrency: 1 }), NOT_ATOMIC);
    assert.deepEqual(await place.keys(), ['probe']);
  });

  for (const probe of ['sample-1/probe', 'sample-probe-1']) {
    it(`is read and not written to, with a repository that was copied there with ${probe}`, async () => {
      const fileOf = (name: string): string => fileURLToPath(new URL(`../${name}`, import.meta.url));
      const [sample, place] = [new Place(undefined, `bucket:${fileOf('sample-1')}`), new Place(SERVICES[0])];
      const [from, to] = [await sample.bucket(), await place.bucket()];
      for (const key of await sample.keys()) await to.put(key, bodyOf((await from.get(key))!));
      await to.put('probe', bodyOf(fs.readFileSync(fileOf(probe))));
      await assert.rejects(storeBlob(await place.open(), 'new'), NOT_ATOMIC);
      assert.deepEqual([await place.keys(), await place.state()], [await sample.keys(), await sample.state()]);
      await assertSound(place);
    });
  }
});

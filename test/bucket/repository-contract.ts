import type { BucketOptions } from '../../lib/bucket/index.js';
import { indexPack } from '../../lib/index.js';
import { gitBytes } from '../support/git.js';
import { describeRefStore } from '../support/ref-store-contract.js';
import { describeStore, fill } from '../support/store-contract.js';
import { Place, type Service } from './support.js';

/** The suites of every store and every ref store. */
export function describeRepository(service: Service): void {
  const places = new WeakMap<object, Place>();
  const storeWith =
    (extra: BucketOptions) => async (sample: { folder: string; objects: unknown[] }, options: BucketOptions) => {
      const place = new Place(service);
      const { objects } = await place.open({ ...options, ...extra });
      places.set(objects, place);
      // Git's own pack, for its deltas.
      if (sample.objects.length > 0)
        await indexPack(
          gitBytes(sample.folder, ['pack-objects', '--all', '--stdout', '--delta-base-offset'], { input: '' }),
          { store: objects },
        );
      return objects;
    };

  describe(`a repository in ${service.name}`, () => {
    after(Place.closeAll);
    describeStore('packs, with no cache', storeWith({ cacheSize: 0 }), {
      local: false,
      formats: ['sha1'],
      footprint: (db: object) => places.get(db)!.keys(),
    });
    describeStore('packs and chunks', storeWith({ largeBlobSize: 100_000, chunkSize: 65_536 }), {
      local: false,
      formats: ['sha256'],
      // The chunks of a failed write are left to gc, since another writer may have begun to rely on them.
      footprint: async (db: object) => (await places.get(db)!.keys()).filter((key) => !key.startsWith('chunks/')),
    });
    describeRefStore(
      'refs',
      async (sample: { objectFormat: 'sha1'; objects: unknown[] }) => {
        const place = new Place(service);
        await fill((await place.open({ objectFormat: sample.objectFormat })).objects, sample);
        return async () => (await place.open()).refs;
      },
      { reflog: false },
    );
  });
}

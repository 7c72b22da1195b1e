import type { BucketOptions } from '../../lib/bucket/index.js';
import { indexPack } from '../../lib/index.js';
import { describeRefStore } from '../support/contract/ref-store.js';
import { describeStore, fill } from '../support/contract/store.js';
import { gitBytes } from '../support/git.js';
import { Place, type Service } from './support.js';

/** The suite of every store. */
export function describeObjects(service: Service, title: string, settings: BucketOptions): void {
  const places = new WeakMap<object, Place>();
  const open = async (sample: { folder: string; objects: unknown[] }, options: BucketOptions) => {
    const place = new Place(service);
    const { objects } = await place.open({ ...options, ...settings });
    places.set(objects, place);
    if (sample.objects.length === 0) return objects;
    // Git's own pack, for its deltas.
    const pack = gitBytes(sample.folder, ['pack-objects', '--all', '--stdout', '--delta-base-offset'], { input: '' });
    await indexPack(pack, { store: objects });
    return objects;
  };
  // The chunks of a failed write are left to gc, since another writer may have begun to rely on them.
  const footprint = async (db: object) => (await places.get(db)!.keys()).filter((key) => !key.startsWith('chunks/'));

  describe(`objects in ${service.name}`, () => {
    after(Place.closeAll);
    describeStore(title, open, { local: false, formats: [settings.objectFormat], footprint });
  });
}

/** That suite with both packs and chunks, and the suite of every ref store. */
export function describeRepository(service: Service): void {
  describeObjects(service, 'packs and chunks', { objectFormat: 'sha1', largeBlobSize: 100_000, chunkSize: 2 ** 17 });

  const create = async (sample: { objectFormat: 'sha1'; objects: unknown[] }) => {
    const place = new Place(service);
    await fill((await place.open({ objectFormat: sample.objectFormat })).objects, sample);
    return async () => (await place.open()).refs;
  };
  describe(`refs in ${service.name}`, () => {
    after(Place.closeAll);
    describeRefStore('SHA-1', create, { reflog: false });
  });
}

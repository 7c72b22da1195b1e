import { tempFolder } from '../temp.js';
import { itReads } from './store-read.js';
import { emptySample, storeSample } from './store-sample.js';
import { itStreams } from './store-stream.js';
import { itWrites } from './store-write.js';

export { fill } from './store-sample.js';

/** So little that everything but the smallest objects takes the streaming route. */
export const TIGHT = { memory: 32 * 1024, maxOpenFiles: 2 };

/**
 * What every store must do: the published checks of lib/contract, on objects that git packed, and checks of the layer
 * that all stores share.
 *
 * `open(sample, options)` returns a new database that holds exactly `sample.objects`, opened with `options`, which
 * include `objectFormat`. `sample` is as `storeSample` gives it, and may be empty. For most stores it is
 * `(sample, options) => fill(new Store(options), sample)`.
 *
 * Traits: `writable` (an ObjectDBW), `local` (answers the synchronous reads, which others must refuse), `formats`,
 * and `footprint(db)`, a value that changes if a write leaves anything behind, such as a list of files.
 */
export function describeStore(name, open, traits = {}) {
  const { writable = true, local = true, formats = ['sha1', 'sha256'], footprint = () => undefined } = traits;
  for (const objectFormat of formats) {
    describe(`${name} as a store (${objectFormat})`, () => {
      const opened = [];
      const shared = new Map();
      const openWith = async (sample, options) => {
        const db = await open(sample, { objectFormat, ...options });
        opened.push(db);
        return db;
      };
      const store = {
        objectFormat,
        local,
        footprint,
        absent: 'f'.repeat(objectFormat === 'sha1' ? 40 : 64),
        sample: () => storeSample(objectFormat),
        fresh: (options?) => openWith(store.sample(), options),
        empty: (options?) => openWith(emptySample(objectFormat), options),
        /** `{ db, tmpdir }` for tests that neither write nor close. */
        async shared(options = {}) {
          const key = JSON.stringify(options);
          if (!shared.has(key)) {
            const tmpdir = tempFolder();
            shared.set(key, { db: await store.fresh({ ...options, tmpdir }), tmpdir });
          }
          return shared.get(key);
        },
      };
      after(() => Promise.all(opened.map((db) => db.close())));

      const settings = { 'by default': {}, 'in little memory': TIGHT, verifying: { ...TIGHT, verify: true } };
      itReads(store, settings);
      itStreams(store, TIGHT);
      if (writable) itWrites(store);
    });
  }
}

// For each rule of the contract, a store that breaks it: `override(correct, place)`, as `storeWith` takes it.
import { setImmediate } from 'node:timers/promises';
import { collect } from '../../lib/contract/check.js';
import { fullStore, newName } from '../custom/memory-store.js';

/** Remembers the first answer for each set of arguments. */
function cached(method) {
  const answers = new Map();
  return (...args) => answers.get(`${args}`) ?? answers.set(`${args}`, method(...args)).get(`${args}`);
}

const mapChanges = (store, convert) => ({
  writeRefs: (version, changes) => store.writeRefs(version, new Map([...changes].flatMap(convert))),
});

/** Compares the version, and only later makes the change. */
const notAtomic = (method, place) =>
  async function (version, ...rest) {
    if (version !== place.version) return false;
    await null;
    return method(place.version, ...rest);
  };

let shared;

export const BROKEN_STORES = {
  'a missing object is undefined': (store) => ({
    readObject: async (...args) => (await store.readObject(...args)) ?? Promise.reject(new Error('not found')),
  }),
  'an object keeps its type, size and bytes': (store) => ({
    async readObject(...args) {
      const part = await store.readObject(...args);
      return { ...part, data: Buffer.from(part.data.toString('ascii')) };
    },
  }),
  'an empty object exists': (store) => ({ writeObject: async (object) => object.size && store.writeObject(object) }),
  'chunks may have any size': (store) => ({
    async writeObject(object) {
      const chunks = await collect(object.chunks);
      const padded = chunks.map((chunk, at) => (at < chunks.length - 1 ? Buffer.concat([chunk], 2 ** 20) : chunk));
      return store.writeObject({ ...object, chunks: padded });
    },
  }),
  'a read begins at start, and stops at end': (store) => ({
    readObject: (id, start, end) => store.readObject(id, start, end + 1),
  }),
  'another connection sees an object at once': (store) => {
    const wasThere = cached((id) => store.readObject(id, 0, 0));
    return { readObject: async (id, ...range) => (await wasThere(id)) && store.readObject(id, ...range) };
  },
  'a write replaces the content and the time': (store, { objects }) => ({
    writeObject: async (object) => objects.has(object.id) || store.writeObject(object),
  }),
  'a write that fails changes nothing': (store, { objects }) => ({
    writeObject: (object) => (objects.delete(object.id), store.writeObject(object)),
  }),
  'an object may be written twice at once': (store, place) => ({
    async writeObject(object) {
      if (place.writing === object.id) throw new Error('duplicate key');
      place.writing = object.id;
      await store.writeObject(object).finally(() => (place.writing = undefined));
    },
  }),
  'a listing has the ids with a prefix, and their times': (store) => ({
    listObjects: (prefix) => store.listObjects(prefix.slice(0, 2)),
  }),
  'a long listing is complete': (store) => ({ listObjects: (prefix) => store.listObjects(prefix).slice(0, 1000) }),
  'two stores share nothing': () => (shared ??= fullStore(newName())),
  'readObjects answers as readObject does': (store) => ({
    readObjects: async (ids, end) => (await store.readObjects(ids, end)).filter(({ data }) => data.length > 0),
  }),
  'readObjects answers for 500 ids': (store) => ({
    readObjects: (ids, end) => store.readObjects(ids.slice(0, 100), end),
  }),
  'writeObjects stores as writeObject does': (store, { objects }) => ({
    writeObjects: (batch) => store.writeObjects(batch.filter(({ id }) => !objects.has(id))),
  }),

  'a new store has version 0, and no refs': (_, place) => void (place.version = 1),
  'writeRefs sets, replaces and removes refs': (store) =>
    mapChanges(store, (entry) => (entry[1] === null ? [] : [entry])),
  'each write of refs adds 1 to the version, and nothing else does': (store, place) => ({
    writeObject: (object) => (place.version++, store.writeObject(object)),
  }),
  'writeRefs changes nothing at another version': (store, place) => ({
    writeRefs: (_, changes) => store.writeRefs(place.version, changes),
  }),
  'names and values are kept exactly': (store) => mapChanges(store, ([name, value]) => [[name.toLowerCase(), value]]),
  'many refs are written and read in one call': (_, place) => ({
    readRefs: async () => ({ version: place.version, refs: [...place.refs].slice(0, 1000) }),
  }),
  'another connection sees refs at once': (store) => ({ readRefs: cached(store.readRefs) }),
  'refs are left out only for the known version': (store, place) => ({
    readRefs: (known) => store.readRefs(known === undefined ? known : place.version),
  }),
  'exactly one of several racing writers wins': (store, place) => ({ writeRefs: notAtomic(store.writeRefs, place) }),
  'a reader sees the refs and the version of one moment': (_, place) => ({
    async readRefs() {
      const refs = await [...place.refs];
      return { version: place.version, refs };
    },
  }),
  'deleteObjects deletes only the given objects, and adds 1 to the version': (store, place) => ({
    deleteObjects: async (...args) => (await store.deleteObjects(...args)) && place.version-- > 0,
  }),
  'deleteObjects spares an object that was written since': (store) => ({
    deleteObjects: (version, ids) => store.deleteObjects(version, ids, Infinity),
  }),
  'deleteObjects deletes nothing at another version': (store, place) => ({
    deleteObjects: (_, ...rest) => store.deleteObjects(place.version, ...rest),
  }),
  'of a deletion and a write of refs that race, exactly one wins': (store, place) => ({
    deleteObjects: notAtomic(store.deleteObjects, place),
  }),

  'an object stays whole while it is written again': (store, { objects }) => ({
    async writeObject(object) {
      const old = objects.get(object.id);
      objects.delete(object.id);
      await store.writeObject(object).catch((error) => (old && objects.set(object.id, old), Promise.reject(error)));
    },
  }),
  'an object that is written again during its deletion stays whole': (store, { objects }) => ({
    async deleteObjects(version, ids, before) {
      const old = ids.filter((id) => objects.get(id)?.time < before);
      return store.deleteObjects(version, await setImmediate(old), Infinity);
    },
  }),
};

/** The same for bucket backends, as `memoryBucket` takes them. */
export const BROKEN_BUCKETS = {
  'a missing key is undefined': (bucket) => ({
    get: async (...args) => (await bucket.get(...args)) ?? Buffer.alloc(0),
  }),
  'a value of any size keeps its bytes': (bucket) => ({
    put: (key, body) => bucket.put(key, { ...body, size: Math.min(body.size, 2 ** 23) }),
  }),
  'a range excludes its end, and is cut to the value': (bucket) => ({
    get: (key, { start, end }) => bucket.get(key, { start, end: end + 1 }),
  }),
  'another connection sees a put at once, also one that replaces': (bucket) => ({ get: cached(bucket.get) }),
  'a put that fails or is aborted leaves no part of its value': (bucket) => ({
    put: (key, body) => bucket.put(key, { ...body, size: 1 }).then(() => bucket.put(key, body)),
  }),
  'putIf with null only creates': (bucket, values) => ({
    putIf: (key, bytes, version) => bucket.putIf(key, bytes, version ?? values.get(key)?.version ?? null),
  }),
  'putIf writes only over the current version': (bucket, values) => ({
    putIf: (key, bytes, version) => bucket.putIf(key, bytes, version && values.get(key)?.version),
  }),
  'getLatest gives the current value, with the version that putIf returned': (bucket) => ({
    getLatest: async (key, known) => known ?? bucket.getLatest(key),
  }),
  'exactly one of several racing conditional writes wins': (bucket, values) => ({
    async putIf(key, bytes, version) {
      const current = () => values.get(key)?.version ?? null;
      return (await (version === current())) ? bucket.putIf(key, bytes, current()) : undefined;
    },
  }),
  'a listing has the keys with any prefix, and their sizes and times': (bucket) => ({
    list: (prefix) => bucket.list(prefix.replace(/\/?$/, '/')),
  }),
  'a long listing is complete': (bucket) => ({
    async *list(prefix) {
      yield* (await collect(bucket.list(prefix))).slice(0, 1000);
    },
  }),
  'delete removes one key, which may be missing': (_, values) => ({
    delete: async (key) => values.delete(key) || Promise.reject(new Error('not found')),
  }),
};

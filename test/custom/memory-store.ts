import { registerStoreScheme } from '../../lib/custom/index.js';

const places = new Map();

/** The data of the store with that name, for a test to look at or to damage. */
export function placeOf(name) {
  if (!places.has(name)) places.set(name, { objects: new Map(), refs: new Map(), version: 0, connections: 0 });
  return places.get(name);
}

export const forgetPlaces = () => places.clear();

let count = 0;
export const newName = () => `place${++count}`;

/** A correct store, with only the methods that it must have. */
export function minimalStore(name) {
  const place = placeOf(name);
  return {
    async readObject(id, start, end) {
      const object = place.objects.get(id);
      return object && { type: object.type, size: object.size, data: object.data.subarray(start, end) };
    },
    async writeObject({ id, chunks, ...header }) {
      const all = [];
      for await (const chunk of chunks) all.push(chunk);
      place.objects.set(id, { ...header, data: Buffer.concat(all) });
    },
    listObjects: (prefix) =>
      [...place.objects].flatMap(([id, { time }]) => (id.startsWith(prefix) ? { id, time } : [])),
    readRefs: async () => ({ version: place.version, refs: [...place.refs] }),
    async writeRefs(version, changes) {
      if (version !== place.version) return false;
      for (const [key, value] of changes) {
        if (value === null) place.refs.delete(key);
        else place.refs.set(key, value);
      }
      place.version++;
      return true;
    },
  };
}

/** A correct store with every optional method, which also gives short reads and leaves out known refs. */
export function fullStore(name) {
  const place = placeOf(name);
  const base = minimalStore(name);
  const readObject = (id, start, end) => base.readObject(id, start, Math.min(end, start + 50_000));
  place.connections++;
  return {
    ...base,
    readObject,
    readRefs: async (known) => (known === place.version ? { version: known } : base.readRefs()),
    async readObjects(ids, end) {
      const parts = await Promise.all(ids.map(async (id) => ({ id, ...(await readObject(id, 0, end)) })));
      return parts.filter(({ type }) => type).reverse();
    },
    async writeObjects(objects) {
      for (const { id, ...object } of objects) place.objects.set(id, object);
    },
    async deleteObjects(version, ids, before) {
      if (version !== place.version) return false;
      for (const id of ids) if (place.objects.get(id)?.time < before) place.objects.delete(id);
      place.version++;
      return true;
    },
    close: () => void place.connections--,
  };
}

/** A `fullStore` with some methods replaced by `override(correctStore, place)`. */
export function storeWith(name, override) {
  const store = fullStore(name);
  return { ...store, ...override(store, placeOf(name)) };
}

/** By name, the `override` for `memory://<name>`. */
export const overrides = new Map();

registerStoreScheme('memory', (url) => {
  const { hostname } = new URL(url);
  return storeWith(hostname, overrides.get(hostname) ?? (() => ({})));
});

const places = new Map();
let versions = 0;

export const forgetBuckets = () => places.clear();

/** A correct backend, with some methods replaced by `override(correctBackend, values)`. */
export function memoryBucket(name, override = () => ({})) {
  if (!places.has(name)) places.set(name, new Map());
  const values = places.get(name);
  const set = (key, bytes) =>
    values.set(key, { bytes, version: `${++versions}`, modified: Date.now() }).get(key).version;
  const backend = {
    get: async (key, range) => values.get(key)?.bytes.subarray(range?.start, range?.end),
    getLatest: async (key) => values.get(key),
    put: async (key, body) => void set(key, body.read({ start: 0, end: body.size })),
    putIf: async (key, bytes, version) =>
      version === (values.get(key)?.version ?? null) ? set(key, bytes) : undefined,
    async *list(prefix) {
      for (const [key, { bytes, modified }] of [...values])
        if (key.startsWith(prefix)) yield { key, size: bytes.length, modified };
    },
    delete: async (key) => void values.delete(key),
  };
  return { ...backend, ...override(backend, values) };
}

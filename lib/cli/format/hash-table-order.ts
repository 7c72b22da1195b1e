const FIRST_TABLE_SIZE = 64;
const GROWTH = 4;
const MAX_LOAD = 0.8;

/**
 * Ranks byte strings as git's hash table lists them once they were added in this order. `git last-modified` prints the
 * paths of one commit so, and our output is the same byte for byte.
 */
export function hashTableRanks(keys: Iterable<string>): Map<string, number> {
  // The entries, in an order where the later of two in one bucket is listed first.
  let entries: { readonly key: string; readonly hash: number }[] = [];
  let size = FIRST_TABLE_SIZE;
  const listed = (): typeof entries => entries.reverse().sort((a, b) => (a.hash & (size - 1)) - (b.hash & (size - 1)));
  for (const key of keys) {
    if (entries.push({ key, hash: fnv1(key) }) <= size * MAX_LOAD) continue;
    entries = listed();
    size *= GROWTH;
  }
  return new Map(listed().map(({ key }, rank) => [key, rank]));
}

function fnv1(bytes: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash, 0x01000193) ^ bytes.charCodeAt(i);
  return hash;
}

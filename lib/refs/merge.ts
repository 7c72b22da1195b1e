import { compareRefNames, refNameToKey } from './names.js';

interface Head<T> {
  readonly rest: Iterator<T>;
  item?: T;
  key: string;
}

/** Merges listings that are each sorted in git's order. For a duplicate name, the earliest listing wins. */
export function mergeByName<T extends { readonly name: string }>(listings: readonly Iterable<T>[]): Iterable<T> {
  return mergeByKey(listings, ({ name }) => refNameToKey(name));
}

/** Like `mergeByName` for a list and a listing that comes in runs. A run that the list does not touch passes whole. */
export function* mergeIntoRuns<T extends { readonly name: string }>(
  list: readonly T[],
  runs: Iterable<readonly T[]>,
): Generator<readonly T[]> {
  let next = 0;
  for (const run of runs) {
    const first = next;
    while (next < list.length && compareRefNames(list[next]!.name, run.at(-1)!.name) <= 0) next++;
    yield next === first ? run : [...mergeByName([list.slice(first, next), run])];
  }
  yield list.slice(next);
}

export function mergeByKey<T>(listings: readonly Iterable<T>[], keyOfItem: (item: T) => string): Iterable<T> {
  const filled = listings.filter((listing) => !Array.isArray(listing) || listing.length > 0);
  return filled.length > 1 ? mergeSeveral(filled, keyOfItem) : (filled[0] ?? []);
}

function* mergeSeveral<T>(listings: readonly Iterable<T>[], keyOfItem: (item: T) => string): Generator<T> {
  /** Moves to the listing's next item, and returns whether there is one. */
  const advance = (head: Head<T>): boolean => {
    const next = head.rest.next();
    if (!next.done) head.key = keyOfItem((head.item = next.value));
    return !next.done;
  };
  let heads = listings.map((listing): Head<T> => ({ rest: listing[Symbol.iterator](), key: '' })).filter(advance);
  while (heads.length > 1) {
    const { item, key } = heads.reduce((best, head) => (head.key < best.key ? head : best));
    yield item!;
    heads = heads.filter((head) => head.key !== key || advance(head));
  }
  for (const { item, rest } of heads) {
    yield item!;
    yield* { [Symbol.iterator]: () => rest };
  }
}

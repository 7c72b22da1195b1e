import { refNameToKey } from './names.js';

/** Merges listings that are each sorted in git's order. For a duplicate name, the earliest listing wins. */
export function mergeByName<T extends { readonly name: string }>(listings: readonly Iterable<T>[]): Generator<T> {
  return mergeByKey(listings, ({ name }) => refNameToKey(name));
}

export function* mergeByKey<T>(listings: readonly Iterable<T>[], keyOfItem: (item: T) => string): Generator<T> {
  const advance = (rest: Iterator<T>): { rest: Iterator<T>; item: T; key: string }[] => {
    const next = rest.next();
    return next.done ? [] : [{ rest, item: next.value, key: keyOfItem(next.value) }];
  };
  let heads = listings.flatMap((listing) => advance(listing[Symbol.iterator]()));
  while (heads.length > 1) {
    const smallest = heads.reduce((best, head) => (head.key < best.key ? head : best));
    yield smallest.item;
    heads = heads.flatMap((head) => (head.key === smallest.key ? advance(head.rest) : head));
  }
  for (const { item, rest } of heads) {
    yield item;
    yield* { [Symbol.iterator]: () => rest };
  }
}

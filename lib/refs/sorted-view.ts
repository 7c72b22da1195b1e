import { compareRefNames, refNameToKey } from './names.js';
import type { RefView, StoredRef } from './view.js';

/** A view of refs that are in memory, in the order of `compareRefNames`. */
export function sortedView(refs: readonly StoredRef[]): RefView {
  const lowerBound = (name: string): number => {
    let [low, high] = [0, refs.length];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (compareRefNames(refs[middle]!.name, name) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return {
    read(name) {
      const ref = refs[lowerBound(name)];
      return ref?.name === name ? ref : undefined;
    },
    *list(prefix) {
      for (
        let at = lowerBound(prefix);
        at < refs.length && refNameToKey(refs[at]!.name).startsWith(refNameToKey(prefix));
        at++
      )
        yield refs[at]!;
    },
  };
}

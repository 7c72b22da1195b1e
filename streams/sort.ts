/** The positions of `keys` in ascending order of key, ties in their own order. Keys are whole numbers from 0. */
export function ascendingOrder(keys: Float64Array): Uint32Array {
  const count = keys.length;
  const order = new Uint32Array(count);
  let highest = 0;
  for (let i = 0; i < count; i++) highest = Math.max(highest, keys[(order[i] = i)]!);
  if ((highest + 1) * count > Number.MAX_SAFE_INTEGER) return order.sort((a, b) => keys[a]! - keys[b]! || a - b);

  // With key and position in one number, the engine sorts without calling back, several times faster.
  const packed = new Float64Array(count);
  for (let i = 0; i < count; i++) packed[i] = keys[i]! * count + i;
  packed.sort();
  for (let i = 0; i < count; i++) order[i] = packed[i]! - Math.floor(packed[i]! / count) * count;
  return order;
}

/** Where `value` is among the first `count` of `sorted`, or -1. */
export function indexInSorted(sorted: Float64Array, value: number, count: number = sorted.length): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return low < count && sorted[low] === value ? low : -1;
}

/** Compares two runs of the same length in place, which for runs as short as ids beats `Buffer.compare`. */
export function compareBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): number {
  for (let i = 0; i < length; i++) {
    const difference = a[aStart + i]! - b[bStart + i]!;
    if (difference !== 0) return difference;
  }
  return 0;
}

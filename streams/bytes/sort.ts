import { type ColumnMaker, privateColumn } from './typed-arrays.js';

/** Buckets per radix sort pass: few enough to stay in the CPU cache. */
const RADIX = 2048;

/** A stable argsort: returns the indexes of `keys` in ascending order of key. Keys are non-negative integers. */
export function ascendingOrder(keys: Float64Array | Uint32Array, makeColumn: ColumnMaker = privateColumn): Uint32Array {
  let order: Uint32Array = makeColumn(Uint32Array, keys.length);
  let highest = 0;
  for (let i = 0; i < keys.length; i++) highest = Math.max(highest, keys[(order[i] = i)]!);
  if (keys.length < RADIX / 8) return order.sort((a, b) => keys[a]! - keys[b]! || a - b);

  // An LSD radix sort: three times as fast as the engine's sort of plain numbers.
  let spare: Uint32Array = makeColumn(Uint32Array, keys.length);
  const digits = makeColumn(Uint16Array, keys.length);
  for (let scale = 1; scale <= highest; scale *= RADIX) {
    distribute(order, digits, countDigits(keys, scale, digits), spare);
    [order, spare] = [spare, order];
  }
  return order;
}

/** Stores each key's digit in `digits`, and returns the start index of each digit's bucket. */
function countDigits(keys: Float64Array | Uint32Array, scale: number, digits: Uint16Array): Uint32Array {
  const starts = new Uint32Array(RADIX + 1);
  const inverseScale = 1 / scale;
  for (let i = 0; i < keys.length; i++) {
    const upper = Math.floor(keys[i]! * inverseScale);
    starts[(digits[i] = upper - Math.floor(upper / RADIX) * RADIX) + 1]!++;
  }
  for (let digit = 0; digit < RADIX; digit++) starts[digit + 1]! += starts[digit]!;
  return starts;
}

function distribute(order: Uint32Array, digits: Uint16Array, starts: Uint32Array, target: Uint32Array): void {
  for (let i = 0; i < order.length; i++) target[starts[digits[order[i]!]!]!++] = order[i]!;
}

/** Binary search: returns the index of `value` among the first `count` of `sorted`, or -1. */
export function indexInSorted(sorted: Float64Array, value: number, count: number = sorted.length): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return low < count && sorted[low] === value ? low : -1;
}

/** Like `memcmp`. For ranges as short as object ids it is faster than `Buffer.compare`. */
export function compareBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): number {
  for (let i = 0; i < length; i++) {
    const difference = a[aStart + i]! - b[bStart + i]!;
    if (difference !== 0) return difference;
  }
  return 0;
}

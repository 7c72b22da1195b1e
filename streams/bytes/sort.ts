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

/**
 * A stable argsort of concatenated records, such as ids, by their first `keyLength` bytes.
 * @param width The length of a record, 4 or more.
 */
export function orderOfKeys(
  bytes: Uint8Array,
  count: number,
  width: number,
  keyLength: number = width,
  makeColumn: ColumnMaker = privateColumn,
): Uint32Array {
  // Sort by as many leading bits as `ascendingOrder` handles at full speed, then break the ties by the full key.
  const divisor = 2 ** Math.max(0, Math.ceil(Math.log2(count + 1)) - 20);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const keys = makeColumn(Uint32Array, count);
  for (let row = 0; row < count; row++) keys[row] = Math.floor(view.getUint32(row * width) / divisor);
  const order = ascendingOrder(keys, makeColumn);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && keys[order[end]!] === keys[order[start]!]) end++;
    if (end - start === 1) continue;
    order.subarray(start, end).sort((a, b) => compareBytes(bytes, a * width, bytes, b * width, keyLength) || a - b);
  }
  return order;
}

/** Binary search: returns the index of `value` among the first `count` of `sorted`, or -1. */
export function indexInSorted(sorted: ArrayLike<number>, value: number, count: number = sorted.length): number {
  return searchBetween(sorted, value, 0, count);
}

/** Like `indexInSorted`, for a value that is probably near the end. A galloping search. */
export function indexNearEnd(sorted: ArrayLike<number>, value: number, count: number): number {
  let [low, high] = [count, count];
  for (let step = 2; low > 0; step *= 4, high = low) {
    if (sorted[(low = Math.max(low - step, 0))]! <= value) break;
  }
  return searchBetween(sorted, value, low, high);
}

function searchBetween(sorted: ArrayLike<number>, value: number, low: number, end: number): number {
  for (let high = end; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return low < end && sorted[low] === value ? low : -1;
}

/** Like `memcmp`. For ranges as short as object ids it is faster than `Buffer.compare`. */
export function compareBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): number {
  for (let i = 0; i < length; i++) {
    const difference = a[aStart + i]! - b[bStart + i]!;
    if (difference !== 0) return difference;
  }
  return 0;
}

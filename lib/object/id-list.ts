// Id lists: raw object ids, sorted and concatenated in one Buffer, as `ObjectSource.list` returns them.
import { copyBytes } from '../../streams/bytes/bytes.js';
import { compareBytes } from '../../streams/bytes/sort.js';

/** Builds an id list from lower-case hex ids. Sorts `hexshas` in place. */
export function joinIds(hexshas: string[]): Buffer {
  return Buffer.from(hexshas.sort().join(''), 'hex');
}

/** Yields a copy of each id, since a view would keep the whole list alive. */
export function* splitIds(ids: Buffer, idLength: number): Generator<Buffer> {
  for (let at = 0; at < ids.length; at += idLength) {
    const binsha = Buffer.allocUnsafe(idLength);
    copyBytes(ids, at, binsha, 0, idLength);
    yield binsha;
  }
}

/** Merges two id lists, dropping duplicates. */
export function mergeIds(a: Buffer, b: Buffer, idLength: number): Buffer {
  const merged = Buffer.allocUnsafe(a.length + b.length);
  let filled = 0;
  for (let inA = 0, inB = 0; inA < a.length || inB < b.length;) {
    const takeA = inB === b.length || (inA < a.length && compareBytes(a, inA, b, inB, idLength) <= 0);
    const from = takeA ? a : b;
    const at = (takeA ? (inA += idLength) : (inB += idLength)) - idLength;
    if (filled > 0 && compareBytes(merged, filled - idLength, from, at, idLength) === 0) continue;
    copyBytes(from, at, merged, filled, idLength);
    filled += idLength;
  }
  return merged.subarray(0, filled);
}

/** Returns the part of an id list whose ids start with some lower-case hex digits. */
export function idsWithPrefix(ids: Buffer, prefix: string, idLength: number): Buffer {
  const digitsAt = (at: number): string => ids.toString('hex', at, at + idLength).slice(0, prefix.length);
  let start = 0;
  for (let high = ids.length; start < high;) {
    const middle = start + Math.floor((high - start) / idLength / 2) * idLength;
    if (digitsAt(middle) < prefix) start = middle + idLength;
    else high = middle;
  }
  let end = start;
  while (end < ids.length && digitsAt(end) === prefix) end += idLength;
  return ids.subarray(start, end);
}

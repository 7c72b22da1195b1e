import { InvalidArgument } from '../errors.js';

/** In bytes. Only the last chunk may be shorter than `min`; `average` is approximate. */
export interface ChunkSizes {
  readonly min: number;
  readonly average: number;
  readonly max: number;
}

/** A content-defined chunking (CDC) algorithm: an edit moves only the cut points next to it. */
export interface Cutter {
  /** No chunk is longer, and no cut depends on a byte further than this from the chunk's start. */
  readonly max: number;
  /** Returns the end of the chunk that begins at `start`. `end` is at least `start + max`, except at end of content. */
  cut(bytes: Uint8Array, start: number, end: number): number;
}

/** The rolling hash covers this many bytes: each step shifts the oldest out of a 32-bit number. */
export const HASH_WINDOW = 32;

/**
 * The Gear hash table: a fixed random number per byte value. Changing it would stop new chunks matching stored ones.
 */
export const GEAR: Int32Array = Int32Array.from({ length: 256 }, (_, byte) => mixBits(Math.imul(byte + 1, 0x9e3779b9)));

/** MurmurHash3's 32-bit finalizer (`fmix32`). */
export function mixBits(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

/** The rolling hash of the `HASH_WINDOW` bytes before `position`. */
export function hashBefore(bytes: Uint8Array, position: number): number {
  let hash = 0;
  for (let at = position - HASH_WINDOW; at < position; at++) hash = ((hash << 1) + GEAR[bytes[at]!]!) | 0;
  return hash;
}

export function checkSizes({ min, average, max }: ChunkSizes): void {
  const isOrdered = HASH_WINDOW <= min && min < average && average < max && max <= 2 ** 28;
  if (!isOrdered || ![min, average, max].every(Number.isInteger)) {
    const given = `${min}, ${average} and ${max}`;
    throw new InvalidArgument(`chunk sizes are whole numbers with 32 <= min < average < max <= 2^28, not ${given}`);
  }
}

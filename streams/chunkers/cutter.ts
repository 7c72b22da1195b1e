import { InvalidArgument } from '../errors.js';

/** In bytes. Only the last chunk of some content may be shorter than `min`; `average` is met roughly. */
export interface ChunkSizes {
  readonly min: number;
  readonly average: number;
  readonly max: number;
}

/** A rule for cutting content where the content itself says, so that an edit moves only the cuts next to it. */
export interface Cutter {
  /** No chunk is longer, and no cut depends on a byte further than this from the chunk's start. */
  readonly max: number;
  /** Where the chunk that begins at `start` ends. `end` is at least `max` further on, unless the content ends there. */
  cut(bytes: Uint8Array, start: number, end: number): number;
}

/** The rolling hash covers this many bytes: each step shifts the oldest out of a 32-bit number. */
export const HASH_WINDOW = 32;

/** A fixed random number for each byte value. With other numbers, new chunks would stop matching stored ones. */
export const GEAR: Int32Array = Int32Array.from({ length: 256 }, (_, byte) =>
  scramble(Math.imul(byte + 1, 0x9e3779b9)),
);

/** Spreads every bit over all 32, with the constants of MurmurHash3's last step. */
export function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

/** The rolling hash as it stands just before `position`. */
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

import { InvalidArgument } from '../errors.js';
import type { ByteRange } from './bytes.js';

export interface RangeOptions {
  /** The first byte. Default 0. */
  readonly start?: number;
  /** The byte after the last. Default: the end. */
  readonly end?: number;
}

/** Validates a requested range, and clamps it to content of the given size. */
export function clampRange({ start = 0, end = Infinity }: RangeOptions, size: number): ByteRange {
  if (!Number.isInteger(start) || start < 0 || !(Number.isInteger(end) || end === Infinity) || end < start) {
    throw new InvalidArgument(`a range needs whole numbers with 0 <= start <= end, not ${start} to ${end}`);
  }
  return { start: Math.min(start, size), end: Math.min(end, size) };
}

export function isWhole(range: ByteRange, size: number): boolean {
  return range.start === 0 && range.end === size;
}

/**
 * The part of `chunks` inside `range`.
 * @param drain Read on past the range, so that the checks at the end of `chunks` run.
 */
export async function* sliceChunks(
  chunks: AsyncIterable<Buffer>,
  range: ByteRange,
  drain: boolean,
): AsyncGenerator<Buffer, void> {
  let position = 0;
  for await (const chunk of chunks) {
    const from = Math.max(range.start - position, 0);
    const to = Math.min(range.end - position, chunk.length);
    position += chunk.length;
    if (from < to) yield chunk.subarray(from, to);
    if (!drain && position >= range.end) return;
  }
}

/** Holds back the final chunk until `chunks` has ended without error, so that corrupt content never arrives in full. */
export async function* withholdLast(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  length: number,
): AsyncGenerator<Buffer, void> {
  let last: Buffer | undefined;
  let position = 0;
  for await (const chunk of chunks) {
    position += chunk.length;
    if (position < length) yield chunk;
    else last = chunk;
  }
  if (last) yield last;
}

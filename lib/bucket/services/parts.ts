import { type ByteRange, MiB } from '../../../streams/bytes/bytes.js';

/** S3 allows at most 10,000 parts, and each except the last must be at least 5 MiB. */
const PART_SIZE = 8 * MiB;
const MAX_PARTS = 10_000;

const MAX_CONCURRENT_PARTS = 3;

export interface Part extends ByteRange {
  /** From 1. */
  readonly number: number;
}

/** Each part in flight is held in memory, so under a ceiling they get a quarter of it. */
export function concurrentPartsFor(memory = Infinity): number {
  return Math.min(Math.max(Math.floor(memory / 4 / PART_SIZE), 1), MAX_CONCURRENT_PARTS);
}

/** Splits a size into the parts of a multipart upload. An empty value has one part. */
export function partsOf(size: number, partSize = PART_SIZE): Part[] {
  const step = Math.max(partSize, Math.ceil(size / MAX_PARTS));
  return Array.from({ length: Math.ceil(size / step) || 1 }, (_, at) => ({
    number: at + 1,
    start: at * step,
    end: Math.min((at + 1) * step, size),
  }));
}

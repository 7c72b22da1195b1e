import { type ByteRange, MiB } from '../../../streams/bytes/bytes.js';

/** S3 takes no part under 5 MiB but the last, and no more than 10,000. */
const PART_SIZE = 8 * MiB;
const MAX_PARTS = 10_000;

/** Each is held in memory. */
export const PARTS_AT_ONCE = 3;

export interface Part extends ByteRange {
  /** From 1. */
  readonly number: number;
}

/** How a value is divided for uploading. Even an empty one has a part. */
export function partsOf(size: number): Part[] {
  const step = Math.max(PART_SIZE, Math.ceil(size / MAX_PARTS));
  return Array.from({ length: Math.ceil(size / step) || 1 }, (_, at) => ({
    number: at + 1,
    start: at * step,
    end: Math.min((at + 1) * step, size),
  }));
}

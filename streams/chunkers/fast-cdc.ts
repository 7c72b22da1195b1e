import { checkSizes, type ChunkSizes, type Cutter, GEAR, hashBefore } from './cutter.js';

/**
 * FastCDC (Xia and others, 2016), for any bytes. Nothing is hashed below `min`; a cut is harder to find before
 * `average` and easier after it, which draws the sizes together.
 */
export function fastCdcCutter(sizes: ChunkSizes): Cutter {
  checkSizes(sizes);
  const { min, average, max } = sizes;
  const bits = Math.max(Math.round(Math.log2(average - min)), 2);
  const [hard, easy] = [topBits(bits + 1), topBits(bits - 1)];
  return {
    max,
    cut(bytes, start, end) {
      const limit = Math.min(start + max, end);
      if (limit <= start + min) return limit;
      const middle = Math.min(start + average, limit);
      return findCut(bytes, start + min, middle, hard) || findCut(bytes, middle, limit, easy) || limit;
    },
  };
}

/** The top bits of the hash are the ones that depend on the whole window. */
function topBits(count: number): number {
  return -1 << (32 - count);
}

/** The first position after `from`, up to `to`, where the hash has no bit of `mask`; 0 if there is none. */
function findCut(bytes: Uint8Array, from: number, to: number, mask: number): number {
  const gear = GEAR;
  let hash = hashBefore(bytes, from);
  let at = from;
  // Unrolled, because the loop's own checks cost as much as a step.
  for (const last = to - 4; at <= last; at += 4) {
    if (((hash = ((hash << 1) + gear[bytes[at]!]!) | 0) & mask) === 0) return at + 1;
    if (((hash = ((hash << 1) + gear[bytes[at + 1]!]!) | 0) & mask) === 0) return at + 2;
    if (((hash = ((hash << 1) + gear[bytes[at + 2]!]!) | 0) & mask) === 0) return at + 3;
    if (((hash = ((hash << 1) + gear[bytes[at + 3]!]!) | 0) & mask) === 0) return at + 4;
  }
  while (at < to) if (((hash = ((hash << 1) + gear[bytes[at++]!]!) | 0) & mask) === 0) return at;
  return 0;
}

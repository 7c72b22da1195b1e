import { checkSizes, type ChunkSizes, type Cutter, GEAR, hashBefore } from './cutter.js';

/**
 * FastCDC (Xia et al., 2016), for any bytes. Nothing is hashed below `min`. Normalized chunking, with a stricter mask
 * before `average` and a looser one after it, narrows the spread of sizes.
 */
export function fastCdcCutter(sizes: ChunkSizes): Cutter {
  checkSizes(sizes);
  const { min, average, max } = sizes;
  const bits = Math.max(Math.round(Math.log2(average - min)), 2);
  const [strictMask, looseMask] = [topBits(bits + 1), topBits(bits - 1)];
  return {
    max,
    cut(bytes, start, end) {
      const limit = Math.min(start + max, end);
      if (limit <= start + min) return limit;
      const middle = Math.min(start + average, limit);
      return findCut(bytes, start + min, middle, strictMask) || findCut(bytes, middle, limit, looseMask) || limit;
    },
  };
}

/** The top bits of the hash are the ones that depend on the whole window. */
function topBits(count: number): number {
  return -1 << (32 - count);
}

/** Returns the first position after `from`, up to `to`, where `hash & mask` is zero; 0 if there is none. */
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

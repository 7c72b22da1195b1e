import { type ChunkSizes, type Cutter, GEAR, hashBefore, mixBits } from './cutter.js';
import { fastCdcCutter } from './fast-cdc.js';

const NEWLINE = 0x0a;

/**
 * Cuts text at line ends. A line's chance of ending a chunk grows with its length, so the sizes hold for short and long
 * lines alike. Falls back to FastCDC where there is no line end in range.
 */
export function lineCutter(sizes: ChunkSizes): Cutter {
  const withinLine = fastCdcCutter(sizes);
  const { min, average, max } = sizes;
  const chancePerByte = 2 ** 32 / (average - min);
  return {
    max,
    cut(bytes, start, end) {
      const limit = Math.min(start + max, end);
      const first = start + min;
      if (limit <= first) return limit;
      let lineStart = first;
      while (lineStart > start && bytes[lineStart - 1] !== NEWLINE) lineStart--;
      let hash = hashBefore(bytes, first);
      for (let at = first; at < limit;) {
        const byte = bytes[at++]!;
        hash = ((hash << 1) + GEAR[byte]!) | 0;
        if (byte !== NEWLINE) continue;
        if (mixBits(hash) >>> 0 < (at - lineStart) * chancePerByte) return at;
        lineStart = at;
      }
      if (limit < start + max) return limit;
      return lineStart > first ? lineStart : withinLine.cut(bytes, start, end);
    },
  };
}

import { isUtf8 } from 'node:buffer';
import { fromByteString } from '../../../streams/bytes/byte-string.js';

const ZERO_WIDTH = /(?!\xad)[\p{Cc}\p{Cf}\p{Mn}\p{Me}\u1160-\u11ff]/u;
/** The main blocks of Unicode's wide and full-width characters, a property that regular expressions lack. */
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\u4dbf\u4e00-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]|(?!\p{RI})\p{Emoji_Presentation}/u;

/** The columns that a byte string takes on a terminal. If it is not UTF-8, each byte takes one. */
export function displayWidth(bytes: string): number {
  if (!/[^ -~]/.test(bytes)) return bytes.length;
  return charactersOf(bytes).reduce((sum, { width }) => sum + width, 0);
}

/** Drops characters from the start of a byte string until it fits in `columns`. */
export function keepLastColumns(bytes: string, columns: number): string {
  let excess = displayWidth(bytes) - columns;
  let start = 0;
  for (const { length, width } of charactersOf(bytes)) {
    if (excess <= 0) break;
    excess -= width;
    start += length;
  }
  return bytes.slice(start);
}

/** Drops characters from the end of a byte string until it fits in `columns`. */
export function keepFirstColumns(bytes: string, columns: number): string {
  let end = 0;
  for (const { length, width } of charactersOf(bytes)) {
    if ((columns -= width) < 0) break;
    end += length;
  }
  return bytes.slice(0, end);
}

function charactersOf(bytes: string): { length: number; width: number }[] {
  if (!isUtf8(Buffer.from(bytes, 'latin1'))) return Array.from(bytes, () => ({ length: 1, width: 1 }));
  return Array.from(fromByteString(bytes), (character) => ({
    length: Buffer.byteLength(character),
    width: ZERO_WIDTH.test(character) ? 0 : DOUBLE_WIDTH.test(character) ? 2 : 1,
  }));
}

import { type Bytes, NO_BYTES, piecesOf } from '../../../streams/bytes/bytes.js';
import { SLICE_SIZE } from './matcher.js';
import { characterStart, NEWLINE } from './regex/characters.js';

/** For fewer bytes, making a `DataView` costs more than it saves. */
const MIN_WORDWISE_LENGTH = 128;

export interface Block {
  readonly bytes: Buffer;
  /** Where it begins in the content. */
  readonly offset: number;
  /** Whole lines, or a piece of one long line. The last piece has the line's newline, unless the content has none. */
  readonly kind: 'lines' | 'piece' | 'last piece';
}

/** Regroups content so that no line of up to `longest` bytes, and no character, is split between two blocks. */
export async function* blocksOf(content: Bytes, longest: number): AsyncGenerator<Block, void> {
  let held: Buffer[] = [];
  let heldSize = 0;
  let offset = 0;
  let isInLongLine = false;
  const take = (kind: Block['kind'], last = NO_BYTES): Block => {
    const bytes = heldSize === 0 ? last : Buffer.concat([...held, last]);
    [held, heldSize, offset] = [[], 0, offset + bytes.length];
    return { bytes, offset: offset - bytes.length, kind };
  };

  for await (const piece of piecesOf(content, Math.min(SLICE_SIZE, longest))) {
    let rest = Buffer.from(piece.buffer, piece.byteOffset, piece.length);
    const firstEnd = rest.indexOf(NEWLINE);
    isInLongLine ||= heldSize + (firstEnd < 0 ? rest.length : firstEnd) > longest;
    if (isInLongLine && firstEnd >= 0) {
      yield take('last piece', rest.subarray(0, firstEnd + 1));
      rest = rest.subarray(firstEnd + 1);
      isInLongLine = false;
    }
    if (isInLongLine) {
      const block = take('piece', rest);
      const cut = characterStart(block.bytes, block.bytes.length - 1);
      rest = block.bytes.subarray(cut);
      offset -= rest.length;
      if (cut > 0) yield { ...block, bytes: block.bytes.subarray(0, cut) };
    } else if (firstEnd >= 0) {
      const cut = rest.lastIndexOf(NEWLINE) + 1;
      if (cut > 0) yield take('lines', rest.subarray(0, cut));
      rest = rest.subarray(cut);
    }
    held.push(rest);
    heldSize += rest.length;
  }
  if (heldSize > 0) yield take(isInLongLine ? 'last piece' : 'lines');
}

/** Takes four bytes at a time, which is three times as fast as one, and twice as fast as `indexOf`. */
export function countNewlines(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  let at = start;
  if (end - start >= MIN_WORDWISE_LENGTH) {
    const words = new DataView(bytes.buffer, bytes.byteOffset, end);
    for (; at + 4 <= end; at += 4) {
      const word = words.getInt32(at, true) ^ 0x0a0a0a0a;
      // Each byte becomes 1 if it was a newline, and 0 if not. The product has their sum in its top byte.
      const ones = (~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101;
      count += Math.imul(ones, 0x01010101) >>> 24;
    }
  }
  for (; at < end; at++) if (bytes[at] === NEWLINE) count++;
  return count;
}

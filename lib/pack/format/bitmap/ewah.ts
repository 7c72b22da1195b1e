// EWAH, the run-length encoding of git's bitmaps. After a count of bits and one of words come 64-bit words: a marker,
// which stands for a run of all-zero or all-one words, then as many literal words as it announces, and so on. Last
// comes the index of the last marker.
import { dataViewOf } from '../../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../../streams/errors.js';
import type { BitSet } from './bit-set.js';

export const EWAH_HEADER_LENGTH = 8;
const TRAILER_LENGTH = 4;

/** The length of a whole bitmap that has this many words. */
export function ewahLength(wordCount: number): number {
  return EWAH_HEADER_LENGTH + 8 * wordCount + TRAILER_LENGTH;
}

export function encodeEwah({ words }: BitSet): Buffer {
  let end = words.length;
  while (end > 0 && (words[end - 1]! | words[end - 2]!) === 0) end -= 2;
  const isUniform = (at: number): boolean => words[at] === words[at + 1] && (words[at] === 0 || words[at] === -1);
  // Only the first marker can replace no word.
  const bytes = Buffer.allocUnsafe(ewahLength(end / 2 + 1));
  const view = dataViewOf(bytes);
  let count = 0;
  let marker = 0;
  const setWord = (index: number, high: number, low: number): void => {
    view.setInt32(EWAH_HEADER_LENGTH + 8 * index, high);
    view.setInt32(EWAH_HEADER_LENGTH + 8 * index + 4, low);
  };
  for (let at = 0; at < end || count === 0;) {
    marker = count++;
    const runStart = at;
    while (at < end && isUniform(at) && words[at] === words[runStart]) at += 2;
    const runLength = (at - runStart) / 2;
    for (; at < end && !isUniform(at); at += 2) setWord(count++, words[at + 1]!, words[at]!);
    setWord(marker, 2 * (count - marker - 1), 2 * runLength + Number(runLength > 0 && words[runStart] !== 0));
  }
  view.setUint32(0, 32 * end);
  view.setUint32(4, count);
  view.setUint32(EWAH_HEADER_LENGTH + 8 * count, marker);
  return bytes.subarray(0, ewahLength(count));
}

/** Toggles the bits of `target` that a whole encoded bitmap has set. */
export function toggleEwah(bytes: Buffer, target: BitSet): void {
  const { words } = target;
  const view = dataViewOf(bytes);
  const end = bytes.length - TRAILER_LENGTH;
  for (let from = EWAH_HEADER_LENGTH, at = 0; from < end;) {
    const high = view.getUint32(from);
    const low = view.getUint32(from + 4);
    const runEnd = at + 2 * ((high & 1) * 2 ** 31 + (low >>> 1));
    const literalsEnd = (from += 8) + 8 * (high >>> 1);
    if (literalsEnd > end) throw new MalformedData('a bitmap is cut short');
    if (low & 1 && runEnd > words.length) throw beyondPack();
    if (low & 1) for (; at < runEnd; at++) words[at] = ~words[at]!;
    for (at = runEnd; from < literalsEnd; from += 8, at += 2) {
      if (at < words.length) {
        words[at]! ^= view.getInt32(from + 4);
        words[at + 1]! ^= view.getInt32(from);
      } else if (view.getBigUint64(from) !== 0n) throw beyondPack();
    }
  }
  if (target.next(target.size) >= 0) throw beyondPack();
}

function beyondPack(): MalformedData {
  return new MalformedData('a bitmap has more bits than its pack has objects');
}

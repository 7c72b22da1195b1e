// Most of two versions of a file is a common start and a common end, which are found by comparing bytes in bulk.
import { KiB } from '../../../streams/bytes/bytes.js';
import { commonLength } from '../../../streams/bytes/common-length.js';
import { LF, type Lines } from './lines.js';

/** Git trims a common tail in blocks of this size. A call into Node is worth its cost from about here. */
const BLOCK = 1 * KiB;

/** The lines between the common start and the common end. */
export interface Middle {
  readonly start: number;
  readonly beforeEnd: number;
  readonly afterEnd: number;
}

/** Splits `text` into `after`, and takes the lines at its ends from `before` without looking for them again. */
export function splitLike(before: Lines, after: Lines, text: Buffer): Middle {
  after.reset(text);
  const prefix = commonPrefix(before, after);
  const isSame = prefix === text.length && prefix === before.bytes.length;
  const startOffset = isSame ? prefix : prefix && text.lastIndexOf(LF, prefix - 1) + 1;
  const start = before.countBefore(startOffset);

  const suffix = commonSuffix(before, after, Math.min(before.bytes.length, text.length) - startOffset);
  const afterOffset = text.length - suffix;
  const beginsLine = afterOffset === startOffset || text[afterOffset - 1] === LF;
  const beforeEnd = before.countBefore(before.bytes.length - suffix + (beginsLine ? 0 : 1));

  after.repeat(before, 0, start);
  after.scanTo(text.length - (before.bytes.length - before.starts[beforeEnd]!));
  const afterEnd = after.count;
  after.repeat(before, beforeEnd, before.count);
  return { start, beforeEnd, afterEnd };
}

/** The length of the whole lines within the whole blocks that both texts end in. */
export function commonTailLength(one: Buffer, other: Buffer): number {
  const lineEnd = one.indexOf(LF, one.length - commonLastBlocks(one, other, Math.min(one.length, other.length)));
  return lineEnd < 0 ? 0 : one.length - lineEnd - 1;
}

function commonPrefix(one: Lines, other: Lines): number {
  const most = Math.min(one.bytes.length, other.bytes.length);
  let at = 0;
  while (at + BLOCK <= most && one.bytes.compare(other.bytes, at, at + BLOCK, at, at + BLOCK) === 0) at += BLOCK;
  return at + commonLength(one.view, at, other.view, at, most - at);
}

function commonSuffix({ bytes, view }: Lines, other: Lines, most: number): number {
  const shift = other.bytes.length - bytes.length;
  const least = bytes.length - most;
  let at = bytes.length - commonLastBlocks(bytes, other.bytes, most);
  while (at - 4 >= least && view.getInt32(at - 4, true) === other.view.getInt32(at - 4 + shift, true)) at -= 4;
  while (at > least && bytes[at - 1] === other.bytes[at - 1 + shift]) at--;
  return bytes.length - at;
}

function commonLastBlocks(one: Buffer, other: Buffer, most: number): number {
  let length = 0;
  for (; length + BLOCK <= most; length += BLOCK) {
    const end = one.length - length;
    const otherEnd = other.length - length;
    if (one.compare(other, otherEnd - BLOCK, otherEnd, end - BLOCK, end) !== 0) break;
  }
  return length;
}

import { characterStart, isContinuation } from './regex/characters.js';

/** Cuts up to `max` bytes from a line, so that `middle` is in them, and no character is split. */
export async function excerptOf(
  pieces: Iterable<Buffer> | AsyncIterable<Buffer>,
  middle: number,
  max: number,
): Promise<{ start: number; rawLine: Buffer; isTruncated: boolean }> {
  const from = Math.max(middle - max, 0);
  const kept: Buffer[] = [];
  let length = 0;
  for await (const piece of pieces) {
    if (length + piece.length > from) kept.push(piece.subarray(Math.max(from - length, 0)));
    if ((length += piece.length) > middle + max) break;
  }
  const bytes = Buffer.concat(kept, Math.min(length, middle + max + 1) - from);
  if (length <= max) return { start: 0, rawLine: bytes, isTruncated: false };
  let start = Math.max(Math.min(middle - Math.ceil(max / 2), length - max), 0) - from;
  const end = characterStart(bytes, start + max);
  for (const limit = start + 3; start < limit && from + start > 0 && isContinuation(bytes[start]);) start++;
  return { start: from + start, rawLine: Buffer.from(bytes.subarray(start, end)), isTruncated: true };
}

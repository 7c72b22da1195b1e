import { toByteString } from '../../../streams/bytes/byte-string.js';

/**
 * Git's name hash: a sort key that groups the versions of a file, then files whose paths end alike, such as a moved
 * file. Each byte weighs four times as much as the one before it, so about the last 16 count. Bitmap files store it.
 * @param start Where the path begins in `text`.
 */
export function hashPath(text: string, start = 0, isByteString = false): number {
  let key = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f && !isByteString) return hashPath(toByteString(text.slice(start)), 0, true);
    const isSpace = code <= 0x20 && (code === 0x20 || code === 0x09 || code === 0x0a || code === 0x0d);
    if (!isSpace) key = ((key >>> 2) + (code << 24)) | 0;
  }
  return key >>> 0;
}

/**
 * The equivalent of git's name hash: a sort key that groups the versions of a file, then files whose paths end alike,
 * such as a moved file. Each character weighs four times as much as the one before it, so about the last 16 count.
 * @param start Where the path begins in `text`.
 */
export function hashPath(text: string, start = 0): number {
  let key = 0;
  for (let at = Math.max(text.length - 16, start); at < text.length; at++)
    key = ((key >>> 2) + (text.charCodeAt(at) << 24)) | 0;
  return key >>> 0;
}

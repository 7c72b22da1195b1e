/**
 * A sort key that brings together the versions of a file, then files whose paths end alike, such as a moved file.
 * As in git, each character weighs four times as much as the one before it, so about the last sixteen count.
 */
export function hashPath(path: string): number {
  let key = 0;
  for (let at = Math.max(path.length - 16, 0); at < path.length; at++)
    key = ((key >>> 2) + (path.charCodeAt(at) << 24)) | 0;
  return key >>> 0;
}

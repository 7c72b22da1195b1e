// The local file system, as far as code that also runs without one refers to it.
import path from 'node:path';

export { FilePool, PooledFile } from '../fs/file-pool.js';
export { isPlainFile, readIfPresent, statIfPresent } from '../fs/files.js';
export { isTempFileFailure, TempFile } from '../fs/temp-file.js';
export { loadMapper } from '../random-access/memory-map.js';

export const localPaths: Pick<typeof path, 'isAbsolute' | 'join' | 'relative' | 'resolve' | 'sep'> = path;

/** Resolves `.`, `..` and doubled slashes in a path with forward slashes, on any system. */
export function normalizePath(text: string): string {
  return path.posix.normalize(text);
}

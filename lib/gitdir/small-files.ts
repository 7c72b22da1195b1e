import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, statIfPresent } from '../../streams/files.js';

/** Room for the longest path, and so for any file that holds one path or one ref. */
const START_LENGTH = 8192;

/**
 * The first 8 KiB of a regular file; `undefined` for anything else. The name may come from a user, and so lead to
 * a pack or a pipe.
 */
export function readStart(file: string | Buffer): Buffer | undefined {
  return ifPresent('read', file.toString(), () => {
    if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined;
    const descriptor = fs.openSync(file, 'r');
    try {
      const start = Buffer.allocUnsafe(START_LENGTH);
      return start.subarray(0, fs.readSync(descriptor, start, 0, START_LENGTH, 0));
    } finally {
      fs.closeSync(descriptor);
    }
  });
}

export function isFolder(file: string): boolean {
  return statIfPresent(file)?.isDirectory() ?? false;
}

/**
 * The real path of `file`, taken from `base` if it is relative; `undefined` if nothing is there. The system resolves
 * it, because `..` after a symbolic link leads elsewhere than `path.resolve` says.
 */
export function realPath(base: string, file: string): string | undefined {
  if (file.includes('\0')) return undefined;
  const joined = path.isAbsolute(file) ? file : `${base}${path.sep}${file}`;
  return ifPresent('resolve', joined, () => fs.realpathSync.native(joined));
}

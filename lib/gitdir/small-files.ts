import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, statIfPresent } from '../../streams/fs/files.js';

/** Room for the longest path, and so for any file that holds one path or one ref. */
const START_LENGTH = 8192;
/** Git follows as many on its way to a lock. */
const MAX_LINKS = 5;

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

/**
 * The file that a symbolic link leads to, whether or not that exists, or else `file` itself. As in git, that is what a
 * writer must lock and replace: other repositories may share it through links of their own.
 */
export function followLinks(file: string): string {
  for (let links = 0; links < MAX_LINKS; links++) {
    const stats = ifPresent('examine', file, () => fs.lstatSync(file, { throwIfNoEntry: false }));
    const target = stats?.isSymbolicLink() ? ifPresent('read', file, () => fs.readlinkSync(file)) : undefined;
    if (target === undefined) break;
    file = path.isAbsolute(target) ? target : `${path.dirname(file)}${path.sep}${target}`;
  }
  return file;
}

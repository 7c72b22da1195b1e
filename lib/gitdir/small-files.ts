import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, statIfPresent } from '../../streams/fs/files.js';

/** Enough for the longest path, and so for any file that holds one path or one ref. */
const START_LENGTH = 8192;
/** Git's limit when it resolves the path of a lock file. */
const MAX_SYMLINK_DEPTH = 5;

/**
 * Returns the first 8 KiB of a regular file; `undefined` for anything else. The path may come from a user, and so may
 * name a huge pack or a pipe.
 */
export function readFileStart(file: string | Buffer): Buffer | undefined {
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
 * Returns the real path of `file`, relative to `base`; `undefined` if it does not exist. It uses the system's
 * `realpath`, because `path.resolve` collapses `..` textually, which is wrong after a symbolic link.
 */
export function realPath(base: string, file: string): string | undefined {
  if (file.includes('\0')) return undefined;
  const joined = path.isAbsolute(file) ? file : `${base}${path.sep}${file}`;
  return ifPresent('resolve', joined, () => fs.realpathSync.native(joined));
}

/**
 * Returns the target of a symbolic link, even a dangling one, or else `file` itself. As in git, a writer must lock and
 * replace the target: other repositories may share it through links of their own.
 */
export function followLinks(file: string): string {
  for (let links = 0; links < MAX_SYMLINK_DEPTH; links++) {
    const stats = ifPresent('examine', file, () => fs.lstatSync(file, { throwIfNoEntry: false }));
    const target = stats?.isSymbolicLink() ? ifPresent('read', file, () => fs.readlinkSync(file)) : undefined;
    if (target === undefined) break;
    file = path.isAbsolute(target) ? target : `${path.dirname(file)}${path.sep}${target}`;
  }
  return file;
}

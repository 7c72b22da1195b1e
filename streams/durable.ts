import fs from 'node:fs';
import { IOFailure, systemCodeOf } from './errors.js';
import { ifPresent } from './fs/files.js';

/** Waits until a file's content would survive a crash. */
export function syncFile(fd: number, file: string): Promise<void> {
  return new Promise((resolve, reject) => {
    fs.fsync(fd, (error) => (error ? reject(new IOFailure('sync', file, error)) : resolve()));
  });
}

/** Waits until the renames and removals in a folder would survive a crash. */
export async function syncFolder(folder: string | Buffer): Promise<void> {
  // Windows cannot open a folder.
  const fd =
    process.platform === 'win32' ? undefined : ifPresent('open', String(folder), () => fs.openSync(folder, 'r'));
  if (fd === undefined) return;
  try {
    await syncFile(fd, String(folder));
  } catch (error) {
    // Some file systems do not sync folders.
    if (systemCodeOf(error) !== 'EINVAL') throw error;
  } finally {
    fs.closeSync(fd);
  }
}

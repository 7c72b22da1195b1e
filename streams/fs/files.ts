import fs from 'node:fs';
import { IOFailure, isMissingFile, systemCodeOf } from '../errors.js';

/** Runs a file system call, and rethrows its error as an `IOFailure`. */
export function wrapIOError<T>(action: string, file: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new IOFailure(action, file, error);
  }
}

/** Like `wrapIOError`, but returns `undefined` for a missing file. */
export function ifPresent<T>(action: string, file: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (isMissingFile(error)) return undefined;
    throw new IOFailure(action, file, error);
  }
}

export function readIfPresent(file: string): Buffer | undefined {
  return ifPresent('read', file, () => fs.readFileSync(file));
}

export function statIfPresent(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.statSync(file, { throwIfNoEntry: false }));
}

/** A symbolic link to a file is not one. */
export function isPlainFile(file: string): boolean {
  return ifPresent('examine', file, () => fs.lstatSync(file).isFile()) ?? false;
}

/** Returns the names in a folder, or none if it is missing. */
export function listIfPresent(folder: string): string[] {
  // A `stat` first is several times cheaper than the exception that a missing folder throws.
  return (statIfPresent(folder) && ifPresent('list', folder, () => fs.readdirSync(folder))) ?? [];
}

/** Sets a file's atime and mtime to now. Returns whether that worked. */
export function touch(file: string): boolean {
  try {
    const now = new Date();
    fs.utimesSync(file, now, now);
    return true;
  } catch {
    return false;
  }
}

/** `fsync`: resolves once the file's content is durable. */
export function syncFile(fd: number, file: string): Promise<void> {
  return new Promise((resolve, reject) => {
    fs.fsync(fd, (error) => (error ? reject(new IOFailure('sync', file, error)) : resolve()));
  });
}

/** Windows can fsync only a file that is open for writing. */
export function openForFsync(file: string, mode: number): number {
  if (process.platform !== 'win32') return fs.openSync(file, 'r');
  fs.chmodSync(file, mode | 0o200);
  try {
    return fs.openSync(file, 'r+');
  } finally {
    fs.chmodSync(file, mode);
  }
}

/** `fsync` on a file that is already written and closed. Returns whether the file exists. */
export async function syncIfPresent(file: string): Promise<boolean> {
  const stats = statIfPresent(file);
  const fd = stats && ifPresent('open', file, () => openForFsync(file, stats.mode));
  if (fd === undefined) return false;
  await syncFile(fd, file).finally(() => fs.closeSync(fd));
  return true;
}

/** `fsync` on a folder: resolves once the renames and removals in it are durable. */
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

import fs from 'node:fs';
import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { loadDriver } from './driver.js';

/** The write-ahead log and its index. */
const walFilesOf = (file: string): string[] => [`${file}-wal`, `${file}-shm`];

/** Returns why this process cannot write to the database, or `undefined` if it can. */
export function readOnlyReason(file: string): string | undefined {
  const needed = new Set([file, ...walFilesOf(file).map((name) => (statIfPresent(name) ? name : path.dirname(file)))]);
  const denied = [...needed].filter(isWriteDenied);
  return denied.length > 0 ? `this user may not write to ${denied.join(' or ')}` : undefined;
}

/**
 * When another user's program, such as the sqlite3 shell, reads the file, it leaves an empty WAL owned by that user,
 * and the file's owner can no longer write. This deletes that WAL under an exclusive lock, which proves it is unused.
 */
export function removeForeignWal(file: string): void {
  const walFiles = walFilesOf(file);
  if (!walFiles.some(isWriteDenied) || isWriteDenied(file)) return;
  const db = new (loadDriver().DatabaseSync)(file);
  try {
    db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version');
    if (!statIfPresent(`${file}-wal`)?.size) for (const name of walFiles) fs.rmSync(name, { force: true });
  } catch {
    // The WAL is in use, or the directory is not writable. Reads still work, and a write's error names the files.
  } finally {
    db.close();
  }
}

/** Never opens the file: closing it again would drop this process's locks. */
function isWriteDenied(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.W_OK);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT';
  }
  // `access` checks the real user id, but files are opened with the effective one.
  const user = process.geteuid?.();
  const stats = user && user !== process.getuid!() ? statIfPresent(file) : undefined;
  if (!stats) return false;
  return (stats.mode & (stats.uid === user ? 0o200 : process.getgroups!().includes(stats.gid) ? 0o020 : 0o002)) === 0;
}

import fs from 'node:fs';
import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { loadDriver } from './driver.js';

/** The write-ahead log and its index. */
const logFilesOf = (file: string): string[] => [`${file}-wal`, `${file}-shm`];

/** Why this process may only read the database, or `undefined` if it may write. */
export function obstacleToWriting(file: string): string | undefined {
  const needed = new Set([file, ...logFilesOf(file).map((name) => (statIfPresent(name) ? name : path.dirname(file)))]);
  const denied = [...needed].filter(isWriteDenied);
  return denied.length > 0 ? `this user may not write to ${denied.join(' or ')}` : undefined;
}

/**
 * Another user's program, such as the sqlite3 shell, leaves an empty log of its own when it reads the file, and the
 * owner can then write no more. That log goes here, under an exclusive lock, which proves that nobody is using it.
 */
export function removeForeignLog(file: string): void {
  const logFiles = logFilesOf(file);
  if (!logFiles.some(isWriteDenied) || isWriteDenied(file)) return;
  const db = new (loadDriver().DatabaseSync)(file);
  try {
    db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version');
    if (!statIfPresent(`${file}-wal`)?.size) for (const name of logFiles) fs.rmSync(name, { force: true });
  } catch {
    // It is in use, or the folder forbids it. Reads work, and a write names the files.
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
  // `access` answers for the real user, and files are opened as the effective one.
  const user = process.geteuid?.();
  const stats = user && user !== process.getuid!() ? statIfPresent(file) : undefined;
  if (!stats) return false;
  return (stats.mode & (stats.uid === user ? 0o200 : process.getgroups!().includes(stats.gid) ? 0o020 : 0o002)) === 0;
}

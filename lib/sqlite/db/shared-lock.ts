import { statIfPresent } from '../../../streams/fs/files.js';
import { failedWith, isBusy, toOpenError } from './connection.js';
import { type DriverDatabase, loadDriver } from './driver.js';

/** Long enough for a closing writer to release its lock. */
const WAIT_MILLISECONDS = 100;

const locks = new Map<string, SharedLock>();

/**
 * SQLite's shared lock on a database file, acquired without opening or creating its write-ahead log (WAL).
 *
 * A read-only connection with `locking_mode = EXCLUSIVE` keeps the shared lock from its first read. In WAL mode that
 * read then fails, before it touches the WAL, because it is denied an exclusive lock
 * (https://sqlite.org/wal.html#noshm). The shared lock blocks no writer in WAL mode, but nobody can delete the WAL or
 * leave that mode while it is held.
 */
export class SharedLock {
  readonly #file: string;
  readonly #key: string;
  #refCount = 0;
  #db: DriverDatabase | undefined;
  #isHeldInWalMode = false;

  private constructor(file: string, key: string) {
    this.#file = file;
    this.#key = key;
  }

  /**
   * Returns the file's reference-counted instance: a second in this process would get `busy`. Call `close` after use.
   */
  static for(file: string): SharedLock {
    const key = `${statIfPresent(file)?.ino} ${file}`;
    const lock = locks.get(key) ?? new SharedLock(file, key);
    locks.set(key, lock);
    lock.#refCount++;
    // Detecting the file's type may have opened and closed it, which drops the POSIX lock without SQLite knowing.
    if (!statIfPresent(`${file}-wal`)) lock.#disconnect();
    return lock;
  }

  /**
   * Acquires the lock and returns the file's journal mode. In WAL mode the lock is kept; in rollback mode it blocks
   * writers, so call `release` soon. `busy` means either that another process has an exclusive lock, or that the file
   * is in WAL mode and another thread has it open, in which case the lock was acquired.
   */
  acquire(): 'wal' | 'rollback' | 'busy' {
    if (this.#isHeldInWalMode) return 'wal';
    try {
      this.#db ??= new (loadDriver().DatabaseSync)(this.#file, { readOnly: true });
      this.#db.exec(
        `PRAGMA busy_timeout = ${WAIT_MILLISECONDS}; PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version`,
      );
      return 'rollback';
    } catch (cause) {
      const error = toOpenError(this.#file, cause);
      if (isBusy(error)) return 'busy';
      this.#isHeldInWalMode = failedWith(error, /disk I\/O error/);
      if (this.#isHeldInWalMode) return 'wal';
      this.#disconnect();
      throw error;
    }
  }

  /** Call only after `acquire` has returned `rollback`. A read in the normal locking mode releases the lock. */
  release(): void {
    this.#db!.exec('PRAGMA locking_mode = NORMAL; PRAGMA schema_version');
  }

  close(): void {
    if (--this.#refCount > 0) return;
    locks.delete(this.#key);
    this.#disconnect();
  }

  #disconnect(): void {
    this.#db?.close();
    this.#db = undefined;
    this.#isHeldInWalMode = false;
  }
}

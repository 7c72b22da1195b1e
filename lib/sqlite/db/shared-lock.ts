import { statIfPresent } from '../../../streams/fs/files.js';
import { failedWith, failureToOpen, isBusy } from './connection.js';
import { type DriverDatabase, loadDriver } from './driver.js';

/** Long enough for a writer that is closing to let go. */
const WAIT_MILLISECONDS = 100;

const locks = new Map<string, SharedLock>();

/**
 * SQLite's shared lock on a database file, taken without opening or making its write-ahead log.
 *
 * A read-only connection in the locking mode EXCLUSIVE keeps the shared lock that its first read takes. In WAL mode that
 * read then fails, before it touches the log, because it is denied an exclusive lock (https://sqlite.org/wal.html#noshm).
 * The shared lock stops no writer in WAL mode, but nobody can delete the log or leave that mode while it is held.
 */
export class SharedLock {
  readonly #file: string;
  readonly #key: string;
  #users = 0;
  #db: DriverDatabase | undefined;
  #isKept = false;

  private constructor(file: string, key: string) {
    this.#file = file;
    this.#key = key;
  }

  /** There is one for each file, as a second in the same process would be told `busy`. Call `close` after use. */
  static for(file: string): SharedLock {
    const key = `${statIfPresent(file)?.ino} ${file}`;
    const lock = locks.get(key) ?? new SharedLock(file, key);
    locks.set(key, lock);
    lock.#users++;
    // Telling what kind of file this is may have opened and closed it, which drops the lock behind SQLite's back.
    if (!statIfPresent(`${file}-wal`)) lock.#drop();
    return lock;
  }

  /**
   * Takes the lock, and gives the file's journal mode. In WAL mode the lock is kept; in the other it stops writers, so
   * call `release` soon. `busy` has two meanings: another process has an exclusive lock, or the file is in WAL mode and
   * another thread has it open, in which case the lock has been taken.
   */
  take(): 'wal' | 'rollback' | 'busy' {
    if (this.#isKept) return 'wal';
    try {
      this.#db ??= new (loadDriver().DatabaseSync)(this.#file, { readOnly: true });
      this.#db.exec(
        `PRAGMA busy_timeout = ${WAIT_MILLISECONDS}; PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version`,
      );
      return 'rollback';
    } catch (cause) {
      const error = failureToOpen(this.#file, cause);
      if (isBusy(error)) return 'busy';
      this.#isKept = failedWith(error, /disk I\/O error/);
      if (this.#isKept) return 'wal';
      this.#drop();
      throw error;
    }
  }

  /** Only after `take` has given `rollback`. The next read in the normal mode lets go. */
  release(): void {
    this.#db!.exec('PRAGMA locking_mode = NORMAL; PRAGMA schema_version');
  }

  close(): void {
    if (--this.#users > 0) return;
    locks.delete(this.#key);
    this.#drop();
  }

  #drop(): void {
    this.#db?.close();
    this.#db = undefined;
    this.#isKept = false;
  }
}

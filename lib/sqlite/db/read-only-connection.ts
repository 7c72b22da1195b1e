import fs from 'node:fs';
import { statIfPresent, wrapIOError } from '../../../streams/fs/files.js';
import { IOFailure } from '../../object/errors.js';
import { Connection, failedWith, READ_TIMEOUT_MILLISECONDS } from './connection.js';
import type { SqlValue } from './driver.js';
import { SharedLock } from './shared-lock.js';

/** The errors that a reader gets while a writer creates, recovers or removes the WAL. */
const TRANSIENT_ERRORS = /database is locked|readonly database|unable to open|locking protocol/;
const RETRY_MILLISECONDS = 2;
/** How long a file that changed without a visible WAL must stay unchanged before it is read. */
const SETTLE_MILLISECONDS = 100;

/**
 * The file changed, which invalidated the snapshot being read. The snapshot's owner catches this and takes a new one.
 */
export class FileChanged extends IOFailure {
  constructor(file: string) {
    super('read', file, 'it changed during the read');
  }
}

/**
 * A connection for a user without write permission. SQLite would create `<file>-wal` as that user, which fails or locks
 * the owner out. So the file is attached according to its state, and reattached when that changes:
 *
 * - `wal`: in WAL mode, with a WAL file. SQLite does the locking; `SharedLock` stops the WAL from being deleted while
 *   it is being opened.
 * - `idle`: in WAL mode, with no WAL file. It is read as immutable, and a read is valid only if there is still no WAL
 *   afterwards. A writer must create one first, and `SharedLock` stops it from being deleted.
 * - `rollback`: in rollback-journal mode. The lock blocks writers, so it is held for one read at a time.
 */
export class ReadOnlyConnection extends Connection {
  readonly #lock: SharedLock;
  #state: 'wal' | 'idle' | 'rollback' | undefined;
  /** The size and mtime of an idle file, to detect a writer whose WAL is not visible to this process. */
  #fileStamp: string | undefined;
  /** Set by `beginSnapshot`. */
  #snapshotVersion: string | undefined;
  #isReading = false;
  #isClosed = false;

  constructor(file: string) {
    super(file, undefined);
    this.#lock = SharedLock.for(file);
  }

  override get mayLoseSnapshot(): boolean {
    return this.#state !== 'wal';
  }

  override get<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.#withRetry(() => super.get<Row>(sql, ...values));
  }

  override all<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row[] {
    return this.#withRetry(() => super.all<Row>(sql, ...values));
  }

  override snapshot<T>(read: () => T): T {
    return this.#withRetry(() => super.snapshot(read));
  }

  override beginSnapshot(): void {
    this.#snapshotVersion = this.#withRetry(() => {
      if (this.#state === 'wal') super.beginSnapshot();
      return this.version();
    });
  }

  override close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    try {
      super.close();
    } finally {
      this.#lock.close();
    }
  }

  /** Retries `read` until it has seen a consistent state of the file. */
  #withRetry<T>(read: () => T): T {
    if (this.#isReading || this.#isClosed) return read();
    for (let deadline: number | undefined; ; sleepSync(RETRY_MILLISECONDS)) {
      this.#isReading = true;
      try {
        return this.#attempt(read);
      } catch (error) {
        if (!(error instanceof FileChanged || failedWith(error, TRANSIENT_ERRORS))) throw error;
        if (failedWith(error, /unable to open/)) checkReadable(this.file);
        if (this.#snapshotVersion !== undefined) throw this.mayLoseSnapshot ? new FileChanged(this.file) : error;
        this.#state = undefined;
        this.detach();
        if (performance.now() > (deadline ??= performance.now() + READ_TIMEOUT_MILLISECONDS))
          this.#throwWithCause(error);
      } finally {
        this.#isReading = false;
      }
    }
  }

  /** Throws a clearer error where possible: SQLite's message names neither the file nor the cause. */
  #throwWithCause(error: unknown): never {
    const { file } = this;
    if (this.#walStatus() === 'indexed') for (const name of [`${file}-wal`, `${file}-shm`]) checkReadable(name);
    if (statIfPresent(`${file}-journal`) && failedWith(error, /readonly database/)) {
      throw new IOFailure(
        'read',
        file,
        `a writer died and left ${file}-journal; a user who may write must open it once`,
      );
    }
    throw error;
  }

  #attempt<T>(read: () => T): T {
    if (this.#state === 'wal') return read();
    if (this.#state === 'idle') return this.#readIdle(read);
    const mode = this.#lock.acquire();
    if (mode === 'rollback') return this.#readLocked(read);
    if (this.#state === 'rollback') throw new FileChanged(this.file);
    this.#attachWal(mode === 'busy');
    return this.#attempt(read);
  }

  #readIdle<T>(read: () => T): T {
    const isUnchanged = (): boolean => this.#walStatus() === 'none' && this.#fileStamp === fileStampOf(this.file);
    try {
      const result = read();
      if (isUnchanged()) return result;
    } catch (error) {
      if (isUnchanged()) throw error;
    }
    throw new FileChanged(this.file);
  }

  #readLocked<T>(read: () => T): T {
    try {
      if (!this.#state) this.attach('readOnlyShm');
      this.#state = 'rollback';
      if (this.#snapshotVersion !== undefined && this.#snapshotVersion !== this.version())
        throw new FileChanged(this.file);
      return read();
    } finally {
      this.#lock.release();
    }
  }

  #attachWal(isBusy: boolean): void {
    const { file } = this;
    const wal = this.#walStatus();
    if (isBusy && (wal === 'unindexed' || statIfPresent(`${file}-journal`))) {
      throw new IOFailure('read', file, 'database is locked');
    }
    if (wal === 'unindexed') {
      throw new IOFailure('read', file, `its log has no ${file}-shm; a user who may write must open it once`);
    }
    const previousStamp = this.#fileStamp;
    this.#fileStamp = fileStampOf(file);
    if (wal === 'none' && previousStamp !== undefined && previousStamp !== this.#fileStamp)
      sleepSync(SETTLE_MILLISECONDS);
    this.attach(wal === 'none' ? 'immutable' : 'readOnlyShm');
    this.#state = wal === 'none' ? 'idle' : 'wal';
  }

  /** A writer creates the WAL, then its index (`-shm`), and only then writes. */
  #walStatus(): 'none' | 'indexed' | 'unindexed' {
    const wal = statIfPresent(`${this.file}-wal`);
    if (wal && statIfPresent(`${this.file}-shm`)) return 'indexed';
    return wal?.size ? 'unindexed' : 'none';
  }
}

function checkReadable(file: string): void {
  wrapIOError('read', file, () => fs.accessSync(file, fs.constants.R_OK));
}

function fileStampOf(file: string): string {
  const stats = statIfPresent(file);
  return `${stats?.size} ${stats?.mtimeMs}`;
}

/** Blocks the thread: reads are synchronous, as is SQLite's own busy wait. */
function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

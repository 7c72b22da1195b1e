import fs from 'node:fs';
import { attempt, statIfPresent } from '../../../streams/fs/files.js';
import { IOFailure } from '../../object/errors.js';
import { Connection, failedWith, READ_WAIT_MILLISECONDS } from './connection.js';
import type { SqlValue } from './driver.js';
import { SharedLock } from './shared-lock.js';

/** What SQLite tells a reader while a writer makes, recovers or removes the log. */
const TRANSIENT = /database is locked|readonly database|unable to open|locking protocol/;
const PAUSE_MILLISECONDS = 2;
/** How long a file that changed with no log in sight must have been still. */
const SETTLE_MILLISECONDS = 100;

/** The state of the file that a read began with is gone. Whoever holds a snapshot catches this, and takes another. */
export class FileChanged extends IOFailure {
  constructor(file: string) {
    super('read', file, 'it changed during the read');
  }
}

/**
 * For a user who may not write. SQLite would make `<file>-wal` as that user, which fails or shuts the owner out, so the
 * file is attached in a way that suits its state, and anew when that changes:
 *
 * - `log`: in WAL mode, with a log. SQLite does it all, and `SharedLock` keeps the log from going while it is opened.
 * - `idle`: in WAL mode, with no log. It is read as immutable, and a read counts only if there is still no log after it.
 *   A writer must make one first, and `SharedLock` keeps it there.
 * - `rollback`: the lock stops writers, so it is held for one read at a time.
 */
export class ReadOnlyConnection extends Connection {
  readonly #lock: SharedLock;
  #state: 'log' | 'idle' | 'rollback' | undefined;
  /** Of an idle file, for the writer whose log cannot be seen from here. */
  #stamp: string | undefined;
  /** The version of the snapshot that is held. */
  #held: string | undefined;
  #isReading = false;
  #isClosed = false;

  constructor(file: string) {
    super(file, undefined);
    this.#lock = SharedLock.for(file);
  }

  override get mayLoseSnapshot(): boolean {
    return this.#state !== 'log';
  }

  override get<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.#guard(() => super.get<Row>(sql, ...values));
  }

  override all<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row[] {
    return this.#guard(() => super.all<Row>(sql, ...values));
  }

  override snapshot<T>(read: () => T): T {
    return this.#guard(() => super.snapshot(read));
  }

  override holdSnapshot(): void {
    this.#held = this.#guard(() => {
      if (this.#state === 'log') super.holdSnapshot();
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

  /** Repeats `read` until it has seen one true state of the file. */
  #guard<T>(read: () => T): T {
    if (this.#isReading || this.#isClosed) return read();
    for (let deadline: number | undefined; ; pause(PAUSE_MILLISECONDS)) {
      this.#isReading = true;
      try {
        return this.#attempt(read);
      } catch (error) {
        if (!(error instanceof FileChanged || failedWith(error, TRANSIENT))) throw error;
        if (failedWith(error, /unable to open/)) checkReadable(this.file);
        if (this.#held !== undefined) throw this.mayLoseSnapshot ? new FileChanged(this.file) : error;
        this.#state = undefined;
        this.detach();
        if (performance.now() > (deadline ??= performance.now() + READ_WAIT_MILLISECONDS)) this.#giveUp(error);
      } finally {
        this.#isReading = false;
      }
    }
  }

  /** SQLite's message names neither the file nor the reason. */
  #giveUp(error: unknown): never {
    const { file } = this;
    if (this.#log() === 'indexed') for (const name of [`${file}-wal`, `${file}-shm`]) checkReadable(name);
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
    if (this.#state === 'log') return read();
    if (this.#state === 'idle') return this.#readIdle(read);
    const mode = this.#lock.take();
    if (mode === 'rollback') return this.#readLocked(read);
    if (this.#state === 'rollback') throw new FileChanged(this.file);
    this.#attachWal(mode === 'busy');
    return this.#attempt(read);
  }

  #readIdle<T>(read: () => T): T {
    const isUnchanged = (): boolean => this.#log() === 'none' && this.#stamp === stampOf(this.file);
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
      if (!this.#state) this.attach('guest');
      this.#state = 'rollback';
      if (this.#held !== undefined && this.#held !== this.version()) throw new FileChanged(this.file);
      return read();
    } finally {
      this.#lock.release();
    }
  }

  #attachWal(isBusy: boolean): void {
    const { file } = this;
    const log = this.#log();
    if (isBusy && (log === 'unindexed' || statIfPresent(`${file}-journal`))) {
      throw new IOFailure('read', file, 'database is locked');
    }
    if (log === 'unindexed') {
      throw new IOFailure('read', file, `its log has no ${file}-shm; a user who may write must open it once`);
    }
    const known = this.#stamp;
    this.#stamp = stampOf(file);
    if (log === 'none' && known !== undefined && known !== this.#stamp) pause(SETTLE_MILLISECONDS);
    this.attach(log === 'none' ? 'immutable' : 'guest');
    this.#state = log === 'none' ? 'idle' : 'log';
  }

  /** A writer makes the log, then its index, and only then writes. */
  #log(): 'none' | 'indexed' | 'unindexed' {
    const log = statIfPresent(`${this.file}-wal`);
    if (log && statIfPresent(`${this.file}-shm`)) return 'indexed';
    return log?.size ? 'unindexed' : 'none';
  }
}

function checkReadable(file: string): void {
  attempt('read', file, () => fs.accessSync(file, fs.constants.R_OK));
}

function stampOf(file: string): string {
  const stats = statIfPresent(file);
  return `${stats?.size} ${stats?.mtimeMs}`;
}

/** Reads are synchronous, and so is SQLite's own waiting. */
function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

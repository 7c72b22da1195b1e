import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Eventually } from '../../../streams/async/eventually.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { AlreadyClosed, IOFailure, LimitExceeded } from '../../object/errors.js';
import { Checkpointer } from './checkpointer.js';
import { Connection, isBusy } from './connection.js';
import { obstacleToWriting } from './permissions.js';
import { FileChanged, ReadOnlyConnection } from './read-only-connection.js';
import { extendSchema } from './schema.js';

const MAX_PAUSE_MILLISECONDS = 20;
/** SQLite's default of 2 MiB does not hold the indexes that a large batch inserts into at random. */
const WRITE_CACHE_KIB = 16 * 1024;

export interface WriteOptions {
  /** Whether the change survives a power cut as well as the end of the process. Default true. */
  readonly durable?: boolean | undefined;
  /** Heeded while waiting for the lock. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * The connections to one file. Reads and writes have one each, so a read never sees a transaction under way. Writes
 * take turns, and wait for other processes without holding up the event loop.
 */
export class Database {
  readonly file: string;
  readonly reader: Connection;
  /** Why this process may only read, if that is so. */
  readonly #obstacle: string | undefined;
  readonly #busyTimeout: number;
  readonly #connections = new Set<Connection>();
  #writer: Connection | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  /** Set once the writer is ready. */
  #checkpointer: Checkpointer | undefined;
  #isSynced = true;
  #closed = false;

  constructor(file: string, busyTimeout: number) {
    this.file = file;
    this.#obstacle = obstacleToWriting(file);
    this.#busyTimeout = busyTimeout;
    this.reader = this.connect();
  }

  /** A further connection, which `release` or `close` ends. */
  connect(): Connection {
    this.#checkOpen();
    const connection = this.#obstacle ? new ReadOnlyConnection(this.file) : new Connection(this.file, 'write');
    this.#connections.add(connection);
    return connection;
  }

  /** A further connection, which sees the file as it is now. Its reads may fail with `FileChanged`. */
  snapshot(): Connection {
    const db = this.connect();
    try {
      db.holdSnapshot();
      return db;
    } catch (error) {
      this.release(db);
      throw error;
    }
  }

  release(connection: Connection): void {
    this.#connections.delete(connection);
    connection.close();
  }

  /**
   * Runs a long read against one state of the file, on a connection of its own. Writers go on meanwhile. If `read`
   * fails with `FileChanged`, it is run again.
   */
  async inSnapshot<T>(read: (db: Connection) => Promise<T>): Promise<T> {
    for (;;) {
      const db = this.snapshot();
      try {
        return await read(db);
      } catch (error) {
        if (!(error instanceof FileChanged)) throw error;
      } finally {
        this.release(db);
      }
    }
  }

  /** Runs one transaction. Every other writer waits for `change`, so it must never wait for the caller's code. */
  write<T>(change: (db: Connection) => Eventually<T>, { durable = true, signal }: WriteOptions = {}): Promise<T> {
    return this.#inTurn(signal, async (db) => {
      db.exec(`PRAGMA repo.synchronous = ${durable ? 'FULL' : 'NORMAL'}`);
      await this.#whenFree(() => db.run('BEGIN IMMEDIATE'), signal);
      try {
        const result = await change(db);
        db.run('COMMIT');
        if (!durable) this.#isSynced = false;
        this.#checkpointer!.afterCommit();
        return result;
      } finally {
        db.rollBack();
      }
    });
  }

  /** Makes the writes that were not durable so. SQLite syncs only a commit that has changed something. */
  async sync(): Promise<void> {
    if (this.#isSynced) return;
    await this.write((db) => {
      db.run(
        "INSERT OR REPLACE INTO metadata (key, value) SELECT key, value FROM metadata WHERE key = 'schema_version'",
      );
    });
    this.#isSynced = true;
  }

  /** Rewrites the file without its free space. Rowids must be safe from renumbering. */
  vacuum(signal?: AbortSignal): Promise<void> {
    return this.#inTurn(signal, async (db) => {
      db.exec('PRAGMA repo.synchronous = FULL');
      await this.#whenFree(() => db.exec('VACUUM repo'), signal);
      // If a reader is in the way, a later checkpoint shrinks the file.
      this.#checkpointer!.applyLog();
    });
  }

  /** The size that the file has once its log has been applied. */
  size(): number {
    return this.reader.value<number>('PRAGMA repo.page_count')! * this.reader.value<number>('PRAGMA repo.page_size')!;
  }

  modifiedAt(): number {
    const written = [this.file, `${this.file}-wal`].map(statIfPresent).filter((stats) => stats?.size);
    return Math.floor(Math.max(0, ...written.map((stats) => stats!.mtimeMs)));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#lastTurn;
    for (const db of this.#connections) if (db !== this.reader && db !== this.#writer) this.release(db);
    // The last to close may be a user who cannot write, and would leave the file incomplete without its log.
    this.#checkpointer?.applyLog();
    this.#checkpointer = undefined;
    for (const db of this.#connections) this.release(db);
  }

  async #inTurn<T>(signal: AbortSignal | undefined, use: (db: Connection) => Promise<T>): Promise<T> {
    this.#checkOpen();
    if (this.#obstacle) throw new IOFailure('write', this.file, `it was opened readonly, because ${this.#obstacle}`);
    const db = (this.#writer ??= this.connect());
    const turn = this.#lastTurn.then(async () => {
      signal?.throwIfAborted();
      if (!this.#checkpointer) await this.#prepare(db, signal);
      return use(db);
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  /** A file that was restored from a dump has no write-ahead log, and one from dulwich-sqlite lacks our additions. */
  async #prepare(db: Connection, signal: AbortSignal | undefined): Promise<void> {
    const modifiedAt = this.modifiedAt();
    const checkpointer = new Checkpointer(db, this.reader);
    db.exec('PRAGMA busy_timeout = 0');
    await this.#whenFree(() => {
      db.exec('PRAGMA repo.journal_mode = WAL');
      db.exec(`PRAGMA repo.cache_size = -${WRITE_CACHE_KIB}; BEGIN IMMEDIATE`);
    }, signal);
    try {
      extendSchema(db, modifiedAt);
      db.run('COMMIT');
    } finally {
      db.rollBack();
    }
    this.#checkpointer = checkpointer;
  }

  #whenFree(attempt: () => unknown, signal: AbortSignal | undefined): Promise<void> {
    return whenFree(this.file, this.#busyTimeout, attempt, signal);
  }

  #checkOpen(): void {
    if (this.#closed) throw new AlreadyClosed('the database is closed');
  }
}

/** Repeats `attempt` while another connection holds the lock. SQLite's own waiting would stop the event loop. */
export async function whenFree(
  file: string,
  timeout: number,
  attempt: () => unknown,
  signal?: AbortSignal,
): Promise<void> {
  const start = performance.now();
  for (let pause = 1; ; pause = Math.min(2 * pause, MAX_PAUSE_MILLISECONDS)) {
    try {
      return void attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
    const waited = Math.ceil(performance.now() - start);
    if (waited > timeout) {
      throw new LimitExceeded(`another writer has kept ${file} locked for ${waited} ms`, timeout, 'busyTimeout');
    }
    await sleep(Math.ceil(Math.random() * pause));
    signal?.throwIfAborted();
  }
}

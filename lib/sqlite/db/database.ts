import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Eventually } from '../../../streams/async/eventually.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { AlreadyClosed, IOFailure, LimitExceeded } from '../../object/errors.js';
import { Checkpointer } from './checkpointer.js';
import { Connection, isBusy } from './connection.js';
import { readOnlyReason } from './permissions.js';
import { FileChanged, ReadOnlyConnection } from './read-only-connection.js';
import { extendSchema } from './schema.js';

const MAX_BACKOFF_MILLISECONDS = 20;
/** SQLite's default page cache of 2 MiB is too small for the random index inserts of a large batch. */
const WRITE_CACHE_KIB = 16 * 1024;
const MIN_WRITE_CACHE_KIB = 2 * 1024;

export interface WriteOptions {
  /** Whether to fsync, so that the change survives power loss as well as a process crash. Default true. */
  readonly durable?: boolean | undefined;
  /** Aborts the wait for the write lock. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * The connections to one file. Reads and writes use separate connections, so a read never sees uncommitted changes.
 * Writes are serialized, and wait for other processes without blocking the event loop.
 */
export class Database {
  readonly file: string;
  readonly reader: Connection;
  /** Why this process cannot write, or `undefined` if it can. */
  readonly #readOnlyReason: string | undefined;
  readonly #busyTimeout: number;
  readonly #writeCacheKiB: number;
  readonly #connections = new Set<Connection>();
  #writer: Connection | undefined;
  #writeQueue: Promise<unknown> = Promise.resolve();
  /** Set once the writer is ready. */
  #checkpointer: Checkpointer | undefined;
  #isSynced = true;
  #closed = false;

  /** @param memory The ceiling, if there is one. */
  constructor(file: string, busyTimeout: number, memory = Infinity) {
    this.#writeCacheKiB = Math.min(Math.max(Math.floor(memory / 4 / 1024), MIN_WRITE_CACHE_KIB), WRITE_CACHE_KIB);
    this.file = file;
    this.#readOnlyReason = readOnlyReason(file);
    this.#busyTimeout = busyTimeout;
    this.reader = this.connect();
  }

  /** Opens another connection. `release` or `close` closes it. */
  connect(): Connection {
    this.#checkOpen();
    const connection = this.#readOnlyReason ? new ReadOnlyConnection(this.file) : new Connection(this.file, 'write');
    this.#connections.add(connection);
    return connection;
  }

  /** Opens another connection on a snapshot of the current state. Its reads may throw `FileChanged`. */
  openSnapshot(): Connection {
    const db = this.connect();
    try {
      db.beginSnapshot();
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

  /** Runs a long read on its own snapshot, without blocking writers. Reruns `read` if it throws `FileChanged`. */
  async inSnapshot<T>(read: (db: Connection) => Promise<T>): Promise<T> {
    for (;;) {
      const db = this.openSnapshot();
      try {
        return await read(db);
      } catch (error) {
        if (!(error instanceof FileChanged)) throw error;
      } finally {
        this.release(db);
      }
    }
  }

  /** Runs `change` in one transaction. It holds the write lock, so it must never wait for user code. */
  write<T>(change: (db: Connection) => Eventually<T>, { durable = true, signal }: WriteOptions = {}): Promise<T> {
    return this.#enqueueWrite(signal, async (db) => {
      db.exec(`PRAGMA repo.synchronous = ${durable ? 'FULL' : 'NORMAL'}`);
      await this.#retryWhileBusy(() => db.run('BEGIN IMMEDIATE'), signal);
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

  /**
   * Fsyncs earlier non-durable writes. It rewrites a row, because SQLite syncs only a commit that changed something.
   */
  async sync(): Promise<void> {
    if (this.#isSynced) return;
    await this.write((db) => {
      db.run(
        "INSERT OR REPLACE INTO metadata (key, value) SELECT key, value FROM metadata WHERE key = 'schema_version'",
      );
    });
    this.#isSynced = true;
  }

  /** Rewrites the file without its free pages. Call `pinChunkRowids` first, since VACUUM may renumber rowids. */
  vacuum(signal?: AbortSignal): Promise<void> {
    return this.#enqueueWrite(signal, async (db) => {
      db.exec('PRAGMA repo.synchronous = FULL');
      await this.#retryWhileBusy(() => db.exec('VACUUM repo'), signal);
      // If a reader blocks this checkpoint, a later one shrinks the file.
      this.#checkpointer!.checkpoint();
    });
  }

  /** The size of the file once the WAL has been checkpointed. */
  size(): number {
    return this.reader.value<number>('PRAGMA repo.page_count')! * this.reader.value<number>('PRAGMA repo.page_size')!;
  }

  modifiedAt(): number {
    const written = [this.file, `${this.file}-wal`].map(statIfPresent).filter((stats) => stats?.size);
    return Math.floor(Math.max(0, ...written.map((stats) => stats!.mtimeMs)));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#writeQueue;
    for (const db of this.#connections) if (db !== this.reader && db !== this.#writer) this.release(db);
    // The last connection to close may be a read-only user's, which would leave commits only in the WAL.
    this.#checkpointer?.checkpoint();
    this.#checkpointer = undefined;
    for (const db of this.#connections) this.release(db);
  }

  async #enqueueWrite<T>(signal: AbortSignal | undefined, use: (db: Connection) => Promise<T>): Promise<T> {
    this.#checkOpen();
    if (this.#readOnlyReason)
      throw new IOFailure('write', this.file, `it was opened readonly, because ${this.#readOnlyReason}`);
    const db = (this.#writer ??= this.connect());
    const result = this.#writeQueue.then(async () => {
      signal?.throwIfAborted();
      if (!this.#checkpointer) await this.#initWriter(db, signal);
      return use(db);
    });
    this.#writeQueue = result.catch(() => {});
    return result;
  }

  /** A file restored from a dump is not in WAL mode, and one from dulwich-sqlite lacks our schema extensions. */
  async #initWriter(db: Connection, signal: AbortSignal | undefined): Promise<void> {
    const modifiedAt = this.modifiedAt();
    const checkpointer = new Checkpointer(db, this.reader);
    db.exec('PRAGMA busy_timeout = 0');
    await this.#retryWhileBusy(() => {
      db.exec('PRAGMA repo.journal_mode = WAL');
      db.exec(`PRAGMA repo.cache_size = -${this.#writeCacheKiB}; BEGIN IMMEDIATE`);
    }, signal);
    try {
      extendSchema(db, modifiedAt);
      db.run('COMMIT');
    } finally {
      db.rollBack();
    }
    this.#checkpointer = checkpointer;
  }

  #retryWhileBusy(attempt: () => unknown, signal: AbortSignal | undefined): Promise<void> {
    return retryWhileBusy(this.file, this.#busyTimeout, attempt, signal);
  }

  #checkOpen(): void {
    if (this.#closed) throw new AlreadyClosed('the database is closed');
  }
}

/** Retries `attempt` while another connection holds the lock. SQLite's `busy_timeout` would block the event loop. */
export async function retryWhileBusy(
  file: string,
  timeout: number,
  attempt: () => unknown,
  signal?: AbortSignal,
): Promise<void> {
  const start = performance.now();
  for (let backoff = 1; ; backoff = Math.min(2 * backoff, MAX_BACKOFF_MILLISECONDS)) {
    try {
      return void attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
    const waited = Math.ceil(performance.now() - start);
    if (waited > timeout) {
      throw new LimitExceeded(`another writer has kept ${file} locked for ${waited} ms`, timeout, 'busyTimeout');
    }
    await sleep(Math.ceil(Math.random() * backoff));
    signal?.throwIfAborted();
  }
}

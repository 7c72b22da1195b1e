import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { MiB } from '../../streams/bytes.js';
import type { Eventually } from '../../streams/eventually.js';
import { statIfPresent } from '../../streams/files.js';
import { AlreadyClosed, LimitExceeded } from '../object/errors.js';
import { type Access, Connection, isBusy } from './connection.js';
import { extendSchema } from './schema.js';

const MAX_PAUSE_MILLISECONDS = 20;
/** A large transaction leaves a log as large, which is cut back to this. */
const KEPT_LOG_SIZE = 16 * MiB;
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
  readonly #access: Access;
  readonly #busyTimeout: number;
  readonly #connections = new Set<Connection>();
  #writer: Connection | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #isPrepared = false;
  #closed = false;

  constructor(file: string, busyTimeout: number) {
    this.file = file;
    this.#access = isFrozen(file) ? 'frozen' : 'write';
    this.#busyTimeout = busyTimeout;
    this.reader = this.connect();
  }

  /** A further connection, which `release` or `close` ends. */
  connect(): Connection {
    this.#checkOpen();
    const connection = new Connection(this.file, this.#access);
    this.#connections.add(connection);
    return connection;
  }

  release(connection: Connection): void {
    this.#connections.delete(connection);
    connection.close();
  }

  /** Runs a long read against one state of the file, on a connection of its own. Writers go on meanwhile. */
  async inSnapshot<T>(read: (db: Connection) => Promise<T>): Promise<T> {
    const db = this.connect();
    try {
      db.run('BEGIN');
      return await read(db);
    } finally {
      this.release(db);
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
        return result;
      } finally {
        db.rollBack();
      }
    });
  }

  /** Rewrites the file without its free space. Rowids must be safe from renumbering. */
  vacuum(signal?: AbortSignal): Promise<void> {
    return this.#inTurn(signal, async (db) => {
      db.exec('PRAGMA repo.synchronous = FULL');
      await this.#whenFree(() => db.exec('VACUUM repo'), signal);
      // If a reader is in the way, a later checkpoint shrinks the file.
      db.get('PRAGMA repo.wal_checkpoint(TRUNCATE)');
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
    for (const connection of this.#connections) this.release(connection);
  }

  async #inTurn<T>(signal: AbortSignal | undefined, use: (db: Connection) => Promise<T>): Promise<T> {
    this.#checkOpen();
    const db = (this.#writer ??= this.connect());
    const turn = this.#lastTurn.then(async () => {
      signal?.throwIfAborted();
      if (!this.#isPrepared) await this.#prepare(db, signal);
      return use(db);
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  /** A file that was restored from a dump has no write-ahead log, and one from dulwich-sqlite lacks our additions. */
  async #prepare(db: Connection, signal: AbortSignal | undefined): Promise<void> {
    const modifiedAt = this.modifiedAt();
    db.exec('PRAGMA busy_timeout = 0');
    await this.#whenFree(() => {
      db.exec(`PRAGMA repo.journal_mode = WAL; PRAGMA repo.journal_size_limit = ${KEPT_LOG_SIZE}`);
      db.exec(`PRAGMA repo.cache_size = -${WRITE_CACHE_KIB}; BEGIN IMMEDIATE`);
    }, signal);
    try {
      extendSchema(db, modifiedAt);
      db.run('COMMIT');
    } finally {
      db.rollBack();
    }
    this.#isPrepared = true;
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

/** SQLite's locks need a file beside the database, which read-only media cannot take, and there nothing changes. */
function isFrozen(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.W_OK);
    return false;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isReadOnly = code === 'EROFS' || ((statIfPresent(file)?.mode ?? 0o222) & 0o222) === 0;
    return isReadOnly && !statIfPresent(`${file}-wal`);
  }
}

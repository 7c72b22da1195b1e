import { systemCodeOf } from '../../../streams/errors.js';
import { isBytes } from '../../../streams/realms.js';
import { AlreadyClosed, CorruptObject, IOFailure, NotARepository } from '../../object/errors.js';
import { type DriverDatabase, type DriverStatement, loadDriver, type SqlValue } from './driver.js';

const URI_PARAMETERS = {
  create: 'mode=rwc',
  write: 'mode=rw',
  read: 'mode=ro',
  /** Never creates or changes `<file>-shm`, the WAL index. */
  readOnlyShm: 'mode=ro&readonly_shm=1',
  /** Takes no lock and ignores the WAL, so reads are correct only while the file does not change. */
  immutable: 'mode=ro&immutable=1',
} as const;
export type Access = keyof typeof URI_PARAMETERS;

/** Readers wait only while another connection recovers or removes the write-ahead log. */
export const READ_TIMEOUT_MILLISECONDS = 5000;

/**
 * One connection, with its prepared statements. Rows are arrays, and SQLite's errors are translated to `ODBError`s.
 *
 * The file is attached as the schema `repo`, which pragmas and `CREATE` must name. Detaching releases it at once. With
 * the driver for Node 20, closing would leave it open and not checkpointed until every statement is garbage-collected.
 *
 * Parameters are a plain `?`: before Node 24.7, `node:sqlite` cannot bind `?1` by position.
 */
export class Connection {
  readonly file: string;
  readonly #statements = new Map<string, DriverStatement>();
  #database: DriverDatabase | undefined;
  #isAttached = false;
  #attachCount = 0;

  /** Without `access`, the subclass attaches the file. */
  constructor(file: string, access: Access | undefined) {
    this.file = file;
    this.#database = new (loadDriver().DatabaseSync)(':memory:');
    try {
      // On macOS a plain fsync leaves the data in the drive's cache. Any connection may checkpoint when it closes.
      this.exec('PRAGMA fullfsync = ON');
      if (!access) return;
      this.exec(`PRAGMA busy_timeout = ${READ_TIMEOUT_MILLISECONDS}`);
      this.attach(access);
    } catch (error) {
      this.#database.close();
      throw error;
    }
  }

  get driver(): DriverDatabase {
    if (!this.#database) throw new AlreadyClosed('the database is closed');
    return this.#database;
  }

  get<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row | undefined {
    try {
      return this.#prepared(sql).get(...values) as Row | undefined;
    } catch (error) {
      throw toODBError('read', this.file, error);
    }
  }

  /** The first column of the first row. */
  value<T>(sql: string, ...values: SqlValue[]): T | undefined {
    return this.get<[T]>(sql, ...values)?.[0];
  }

  all<Row extends unknown[]>(sql: string, ...values: SqlValue[]): Row[] {
    try {
      return this.#prepared(sql).all(...values) as Row[];
    } catch (error) {
      throw toODBError('read', this.file, error);
    }
  }

  /**
   * Yields the rows of a long query by keyset pagination, so no statement stays open between pages. `sql` must sort by
   * its first column, have a `LIMIT`, and take the last value seen of that column as its first parameter.
   */
  *paged<Row extends [SqlValue, ...unknown[]]>(sql: string, after: SqlValue, ...values: SqlValue[]): Generator<Row> {
    for (let page; (page = this.all<Row>(sql, after, ...values)).length > 0; after = page.at(-1)![0]) yield* page;
  }

  /** Yields the rowid and the given small columns of every row. The table may be modified during iteration. */
  scan<Row extends [number, ...unknown[]]>(table: string, columns: string): Generator<Row> {
    return this.paged(`SELECT rowid, ${columns} FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT 256`, -Infinity);
  }

  run(sql: string, ...values: SqlValue[]): { changes: number; lastInsertRowid: number } {
    try {
      // Even after a DELETE, the last rowid may be one of FTS5's own, above 2^53. Node 26 throws if asked for a number.
      const { changes, lastInsertRowid } = this.#prepared(sql, true).run(...values);
      return { changes: Number(changes), lastInsertRowid: Number(lastInsertRowid) };
    } catch (error) {
      throw toODBError('write', this.file, error);
    }
  }

  exec(sql: string): void {
    try {
      this.driver.exec(sql);
    } catch (error) {
      throw toODBError('write', this.file, error);
    }
  }

  /** Changes whenever another connection has written. */
  version(): string {
    const version = this.value<number>('PRAGMA repo.data_version')!;
    return `${this.#attachCount}.${version}`;
  }

  /** Whether reads after `beginSnapshot` may throw `FileChanged`. */
  get mayLoseSnapshot(): boolean {
    return false;
  }

  /** Starts a read transaction: until it is closed, the connection sees one state of the file. */
  beginSnapshot(): void {
    this.run('BEGIN');
    this.version();
  }

  /** Runs synchronous reads in one transaction. `read` may be rerun if the file changed meanwhile. */
  snapshot<T>(read: () => T): T {
    if (this.driver.isTransaction) return read();
    this.run('BEGIN');
    try {
      return read();
    } finally {
      this.rollBack();
    }
  }

  /** Does nothing outside a transaction: some errors roll it back automatically. */
  rollBack(): void {
    if (this.#database?.isTransaction) this.run('ROLLBACK');
  }

  close(): void {
    if (!this.#database) return;
    try {
      this.detach();
    } finally {
      this.#statements.clear();
      this.#database.close();
      this.#database = undefined;
    }
  }

  protected attach(access: Access): void {
    try {
      this.driver.prepare('ATTACH ? AS repo').run(`${uriOf(this.file)}?${URI_PARAMETERS[access]}`);
    } catch (error) {
      throw toOpenError(this.file, error);
    }
    this.#isAttached = true;
    this.#attachCount++;
  }

  protected detach(): void {
    this.rollBack();
    if (this.#isAttached) this.exec('DETACH repo');
    this.#isAttached = false;
  }

  #prepared(sql: string, readsBigInts = false): DriverStatement {
    const key = readsBigInts ? `bigint ${sql}` : sql;
    let statement = this.#statements.get(key);
    if (!statement) {
      this.#statements.set(key, (statement = this.driver.prepare(sql)));
      statement.setReturnArrays(true);
      statement.setReadBigInts(readsBigInts);
    }
    return statement;
  }
}

/** SQLite decodes this to the exact path. It would reject `file://server/share`, the standard URL of a UNC path. */
function uriOf(file: string): string {
  return `file:${file.replace(/[%?#/]/g, encodeURIComponent)}`;
}

/** Classifies by message, since the drivers omit SQLite's result code from some errors. */
function toODBError(action: string, file: string, error: unknown): unknown {
  const code = systemCodeOf(error);
  if (code !== 'ERR_SQLITE_ERROR' && code !== 'ERR_OUT_OF_RANGE') return error;
  const cause = error as Error;
  const isCorrupt = code === 'ERR_OUT_OF_RANGE' || /malformed|not a database/.test(cause.message);
  return isCorrupt ? new CorruptObject(file, 0, cause) : new IOFailure(action, file, cause);
}

export function toOpenError(file: string, error: unknown): unknown {
  if (/not a database/.test((error as Error).message)) return new NotARepository(file, 'it is not a SQLite database');
  return toODBError('open', file, error);
}

/** Whether `error` wraps a SQLite error whose message matches. */
export function failedWith(error: unknown, message: RegExp): boolean {
  return error instanceof IOFailure && message.test(String(error.cause));
}

/** Whether another connection holds the lock that was needed. */
export function isBusy(error: unknown): boolean {
  return failedWith(error, /database is locked/);
}

/** Returns a column's bytes without copying. Accepts text too, which a row written with plain SQL may hold. */
export function bytesOf(value: SqlValue): Buffer {
  if (isBytes(value)) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return Buffer.from(String(value ?? ''));
}

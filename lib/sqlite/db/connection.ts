import { systemCodeOf } from '../../../streams/errors.js';
import { isBytes } from '../../../streams/realms.js';
import { AlreadyClosed, CorruptObject, IOFailure, NotARepository } from '../../object/errors.js';
import { type DriverDatabase, type DriverStatement, loadDriver, type SqlValue } from './driver.js';

const ACCESS = {
  create: 'mode=rwc',
  write: 'mode=rw',
  read: 'mode=ro',
  /** Never makes or changes `<file>-shm`. */
  guest: 'mode=ro&readonly_shm=1',
  /** Takes no lock and ignores the log, so what it reads is right only while the file does not change. */
  immutable: 'mode=ro&immutable=1',
} as const;
export type Access = keyof typeof ACCESS;

/** Readers wait only while another connection recovers or removes the write-ahead log. */
export const READ_WAIT_MILLISECONDS = 5000;

/**
 * One connection, with its prepared statements. Rows are arrays, and SQLite's failures become this package's errors.
 *
 * The file is attached as `repo`, a name that pragmas and `CREATE` must give. Detaching lets go of it at once, whereas
 * closing, with the driver for Node 20, leaves it open and its log unapplied until each statement has been collected.
 *
 * Parameters are a plain `?`: before Node 24.7, `node:sqlite` cannot bind `?1` by position.
 */
export class Connection {
  readonly file: string;
  readonly #statements = new Map<string, DriverStatement>();
  #database: DriverDatabase | undefined;
  #isAttached = false;
  #attachments = 0;

  /** Without `access`, the subclass attaches the file. */
  constructor(file: string, access: Access | undefined) {
    this.file = file;
    this.#database = new (loadDriver().DatabaseSync)(':memory:');
    try {
      // On macOS a plain fsync leaves the data in the drive's cache. Any connection may checkpoint as it closes.
      this.exec('PRAGMA fullfsync = ON');
      if (!access) return;
      this.exec(`PRAGMA busy_timeout = ${READ_WAIT_MILLISECONDS}`);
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
      throw translate('read', this.file, error);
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
      throw translate('read', this.file, error);
    }
  }

  /**
   * The rows of a long query, with no statement left running between pages. `sql` sorts by its first column, has a
   * `LIMIT`, and takes the last value seen of that column as its first parameter.
   */
  *paged<Row extends [SqlValue, ...unknown[]]>(sql: string, after: SqlValue, ...values: SqlValue[]): Generator<Row> {
    for (let page; (page = this.all<Row>(sql, after, ...values)).length > 0; after = page.at(-1)![0]) yield* page;
  }

  /** The rowid and some small columns of every row. The table may be changed on the way. */
  scan<Row extends [number, ...unknown[]]>(table: string, columns: string): Generator<Row> {
    return this.paged(`SELECT rowid, ${columns} FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT 256`, -Infinity);
  }

  run(sql: string, ...values: SqlValue[]): { changes: number; lastInsertRowid: number } {
    try {
      return this.#prepared(sql).run(...values);
    } catch (error) {
      throw translate('write', this.file, error);
    }
  }

  exec(sql: string): void {
    try {
      this.driver.exec(sql);
    } catch (error) {
      throw translate('write', this.file, error);
    }
  }

  /** Changes whenever another connection has written. */
  version(): string {
    const version = this.value<number>('PRAGMA repo.data_version')!;
    return `${this.#attachments}.${version}`;
  }

  /** Whether a snapshot that is held may fail with `FileChanged`. */
  get mayLoseSnapshot(): boolean {
    return false;
  }

  /** From now until it is closed, the connection sees one state of the file. */
  holdSnapshot(): void {
    this.run('BEGIN');
    this.version();
  }

  /** Runs synchronous reads against one state of the file. `read` may be run again, if the file changed under it. */
  snapshot<T>(read: () => T): T {
    if (this.driver.isTransaction) return read();
    this.run('BEGIN');
    try {
      return read();
    } finally {
      this.rollBack();
    }
  }

  /** Some failures end a transaction by themselves. */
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
      this.driver.prepare('ATTACH ? AS repo').run(`${uriOf(this.file)}?${ACCESS[access]}`);
    } catch (error) {
      throw failureToOpen(this.file, error);
    }
    this.#isAttached = true;
    this.#attachments++;
  }

  protected detach(): void {
    this.rollBack();
    if (this.#isAttached) this.exec('DETACH repo');
    this.#isAttached = false;
  }

  #prepared(sql: string): DriverStatement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      this.#statements.set(sql, (statement = this.driver.prepare(sql)));
      statement.setReturnArrays(true);
    }
    return statement;
  }
}

/** SQLite decodes this to the very path. It would refuse the `file://server/share` that is the URL of a UNC path. */
function uriOf(file: string): string {
  return `file:${file.replace(/[%?#/]/g, encodeURIComponent)}`;
}

/** By the message, since the drivers leave the number off some of their errors. */
function translate(action: string, file: string, error: unknown): unknown {
  const code = systemCodeOf(error);
  if (code !== 'ERR_SQLITE_ERROR' && code !== 'ERR_OUT_OF_RANGE') return error;
  const cause = error as Error;
  const isDamage = code === 'ERR_OUT_OF_RANGE' || /malformed|not a database/.test(cause.message);
  return isDamage ? new CorruptObject(file, 0, cause) : new IOFailure(action, file, cause);
}

export function failureToOpen(file: string, error: unknown): unknown {
  if (/not a database/.test((error as Error).message)) return new NotARepository(file, 'it is not a SQLite database');
  return translate('open', file, error);
}

/** Whether an operation failed with one of these messages of SQLite's. */
export function failedWith(error: unknown, message: RegExp): boolean {
  return error instanceof IOFailure && message.test(String(error.cause));
}

/** Whether another connection holds the lock that was needed. */
export function isBusy(error: unknown): boolean {
  return failedWith(error, /database is locked/);
}

/** A column's bytes, without a copy. Text counts too, as a row that was written with SQL may hold it. */
export function bytesOf(value: SqlValue): Buffer {
  if (isBytes(value)) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return Buffer.from(String(value ?? ''));
}

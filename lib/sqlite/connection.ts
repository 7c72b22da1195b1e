import { pathToFileURL } from 'node:url';
import { systemCodeOf } from '../../streams/errors.js';
import { AlreadyClosed, CorruptObject, IOFailure, NotARepository } from '../object/errors.js';
import { type DriverDatabase, type DriverStatement, loadDriver, type SqlValue } from './driver.js';

/** `frozen` takes no lock and makes no file beside the database, which nobody may be changing. */
const ACCESS = { create: 'mode=rwc', write: 'mode=rw', read: 'mode=ro', frozen: 'mode=ro&immutable=1' } as const;
export type Access = keyof typeof ACCESS;

/** Readers wait only while another connection recovers or removes the write-ahead log. */
const READ_WAIT_MILLISECONDS = 5000;

/**
 * One connection, with its prepared statements. Rows are arrays, and SQLite's failures become this package's errors.
 *
 * The file is attached as `repo`, a name that pragmas and `CREATE` must give. Detaching lets go of it at once, whereas
 * closing, with the driver for Node 20, leaves it open and its log unapplied until each statement has been collected.
 */
export class Connection {
  readonly file: string;
  readonly #statements = new Map<string, DriverStatement>();
  #database: DriverDatabase | undefined;

  constructor(file: string, access: Access) {
    this.file = file;
    this.#database = new (loadDriver().DatabaseSync)(':memory:');
    try {
      this.exec(`PRAGMA busy_timeout = ${READ_WAIT_MILLISECONDS}`);
      this.#database.prepare('ATTACH ? AS repo').run(`${pathToFileURL(file).href}?${ACCESS[access]}`);
    } catch (error) {
      this.#database.close();
      if (/not a database/.test((error as Error).message))
        throw new NotARepository(file, 'it is not a SQLite database');
      throw this.#translate('open', error);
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
      throw this.#translate('read', error);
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
      throw this.#translate('read', error);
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
      throw this.#translate('write', error);
    }
  }

  exec(sql: string): void {
    try {
      this.driver.exec(sql);
    } catch (error) {
      throw this.#translate('write', error);
    }
  }

  /** Runs synchronous reads against one state of the file. */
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
      this.rollBack();
      this.exec('DETACH repo');
    } finally {
      this.#statements.clear();
      this.#database.close();
      this.#database = undefined;
    }
  }

  #prepared(sql: string): DriverStatement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      this.#statements.set(sql, (statement = this.driver.prepare(sql)));
      statement.setReturnArrays(true);
    }
    return statement;
  }

  /** By the message, since the drivers leave the number off some of their errors. */
  #translate(action: string, error: unknown): unknown {
    const code = systemCodeOf(error);
    if (code !== 'ERR_SQLITE_ERROR' && code !== 'ERR_OUT_OF_RANGE') return error;
    const cause = error as Error;
    const isDamage = code === 'ERR_OUT_OF_RANGE' || /malformed|not a database/.test(cause.message);
    return isDamage ? new CorruptObject(this.file, 0, cause) : new IOFailure(action, this.file, cause);
  }
}

/** Whether another connection holds the lock that was needed. */
export function isBusy(error: unknown): boolean {
  return error instanceof IOFailure && /database is locked/.test((error.cause as Error).message);
}

/** A column's bytes, without a copy. Text counts too, as a row that was written with SQL may hold it. */
export function bytesOf(value: SqlValue): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return Buffer.from(String(value ?? ''));
}

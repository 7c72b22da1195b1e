import { KiB, NO_BYTES } from '../../streams/bytes.js';
import { MalformedData } from '../../streams/errors.js';
import { pace } from '../../streams/pacing.js';
import { isFaultOfCopy } from '../db/lookup.js';
import { OInfo, type StorageInfo } from '../object/records.js';
import type { Sweeper, SweepOptions, Swept } from '../object/source.js';
import { OBJECT_TYPES } from '../object/types.js';
import type { Resources } from '../pack/resources.js';
import { decodeChunkRefs } from './chunk-refs.js';
import { bytesOf } from './connection.js';
import type { Database } from './database.js';
import type { SqlValue } from './driver.js';
import { RowidSet } from './rowid-set.js';
import { CONTENT_COLUMNS, type ContentRow, headerOf, RowReader, storageOf } from './rows.js';

const PAGE_ROWS = 64;
/** Inline data above this size is fetched alone, which bounds a page of rows. */
const MAX_PAGED_SIZE = 32 * KiB;

/** Every object in the order of the table, as the file stood when it was held. Neighbours tend to share chunks. */
export class SnapshotSweeper implements Sweeper {
  readonly #database: Database;
  readonly #resources: Resources;
  #rows!: RowReader;
  #lent = NO_BYTES;

  constructor(database: Database, resources: Resources) {
    this.#database = database;
    this.#resources = resources;
  }

  count(): number {
    return this.#database.reader.value<number | null>('SELECT max(rowid) FROM objects') ?? 0;
  }

  hold(): () => void {
    const db = this.#database.connect();
    const release = (): void => this.#database.release(db);
    try {
      this.#rows = new RowReader(db, this.#resources);
      db.run('BEGIN');
      this.#rows.catchUp();
      return release;
    } catch (error) {
      release();
      throw error;
    }
  }

  contains(binsha: Buffer): boolean {
    return this.#rows.db.get('SELECT 1 FROM objects WHERE sha = ?', binsha) !== undefined;
  }

  async *runs(options: SweepOptions): AsyncGenerator<Iterable<Swept | undefined>> {
    await pace(options.signal);
    yield this.#objects(options);
  }

  storageRuns(): Iterable<Iterable<StorageInfo | Buffer>> {
    return [this.#storage()];
  }

  *#objects({ types, borrow }: SweepOptions): Generator<Swept | undefined> {
    const rows = this.#rows;
    const { inMemoryLimit, idLength } = this.#resources;
    const sql = `SELECT rowid, sha, ${CONTENT_COLUMNS} FROM objects
      WHERE rowid > ?1 AND length(sha) = ${idLength} ORDER BY rowid LIMIT ${PAGE_ROWS}`;
    const allocate = borrow ? (size: number): Buffer => this.#lend(size) : undefined;
    for (const [, sha, ...row] of rows.db.paged<[number, SqlValue, ...ContentRow]>(sql, -Infinity, MAX_PAGED_SIZE)) {
      const type = OBJECT_TYPES[row[0] - 1];
      const binsha = bytesOf(sha);
      yield type && types && !types.has(type)
        ? undefined
        : (unlessDamaged((): Swept | undefined => {
            const isCut = row[1] > MAX_PAGED_SIZE && row[3] === null;
            const whole = isCut ? rows.contentRow(binsha, inMemoryLimit)! : row;
            const { type, data } = rows.content(whole, inMemoryLimit, allocate);
            return data && { binsha, type, data };
          }) ?? { binsha });
    }
  }

  /** A shared chunk counts for the first object that has it, so that the sizes add up. */
  *#storage(): Generator<StorageInfo | Buffer> {
    const rows = this.#rows;
    const counted = new RowidSet();
    const sql = `SELECT rowid, sha, type_num, total_size, length(data), chunk_refs FROM objects
      WHERE rowid > ? AND length(sha) = ${this.#resources.idLength} ORDER BY rowid LIMIT ${PAGE_ROWS}`;
    type Row = [number, SqlValue, number, number, number | null, SqlValue];
    for (const [, sha, typeNumber, declared, inline, chunkRefs] of rows.db.paged<Row>(sql, -Infinity)) {
      const binsha = bytesOf(sha);
      yield (
        unlessDamaged(() => {
          const { type, size } = headerOf(typeNumber, declared);
          const own = (): number[] => decodeChunkRefs(chunkRefs).filter((rowid) => counted.add(rowid));
          const storedSize = inline ?? rows.storedSizeOf(chunkRefs, own());
          return { ...new OInfo(binsha, type, size), ...storageOf(rows.db.file, storedSize) };
        }) ?? binsha
      );
    }
  }

  #lend(size: number): Buffer {
    if (size > this.#lent.length) this.#lent = Buffer.allocUnsafeSlow(2 * size);
    return this.#lent.subarray(0, size);
  }
}

/** The scan looks a damaged object up by its id, and reports the fault then. */
function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedData || isFaultOfCopy(error)) return undefined;
    throw error;
  }
}

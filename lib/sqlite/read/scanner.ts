import { pace } from '../../../streams/async/pacing.js';
import { KiB, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { isStoredCopyError } from '../../object/errors.js';
import { OBJECT_TYPES } from '../../object/id.js';
import { IdSet } from '../../object/id-set.js';
import type { ScannedObject, ScannerOptions } from '../../object/read-results.js';
import { OInfo, type StorageInfo } from '../../object/records.js';
import type { Resources } from '../../pack/resources.js';
import type { Scanner } from '../../store/object-source.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf } from '../db/connection.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { FileChanged } from '../db/read-only-connection.js';
import { RowidSet } from '../maintain/rowid-set.js';
import { contentColumns, type ContentRow, copyInfoOf, headerOf, RowReader } from './row-reader.js';

const PAGE_ROWS = 64;
/** Inline data above this size is fetched by a separate query, which bounds the memory of a page of rows. */
const MAX_PAGED_SIZE = 32 * KiB;

/** Scans the snapshot taken by `pin` in rowid order, in which neighbouring objects tend to share chunks. */
export class SnapshotScanner implements Scanner {
  readonly #database: Database;
  readonly #resources: Resources;
  #rows!: RowReader;
  #reusableBuffer = NO_BYTES;

  constructor(database: Database, resources: Resources) {
    this.#database = database;
    this.#resources = resources;
  }

  count(): number {
    return this.#database.reader.value<number | null>('SELECT max(rowid) FROM objects') ?? 0;
  }

  pin(): () => void {
    this.#takeSnapshot();
    return (): void => this.#database.release(this.#rows.db);
  }

  contains(binsha: Buffer): boolean {
    for (;;) {
      try {
        return this.#rows.db.get('SELECT 1 FROM objects WHERE sha = ?', binsha) !== undefined;
      } catch (error) {
        this.#recover(error, this.#rows);
      }
    }
  }

  async *batches(options: ScannerOptions): AsyncGenerator<Iterable<ScannedObject | undefined>> {
    await pace(options.signal);
    yield this.#objects(options);
  }

  storageBatches(): Iterable<Iterable<StorageInfo | Buffer>> {
    return [this.#storageInfos()];
  }

  #objects({ types, borrow }: ScannerOptions): Generator<ScannedObject | undefined> {
    const { inMemoryLimit } = this.#resources;
    const allocate = borrow ? (size: number): Buffer => this.#borrowBuffer(size) : undefined;
    return this.#visitRows(contentColumns(MAX_PAGED_SIZE), (rows, binsha, row: ContentRow) => {
      const type = OBJECT_TYPES[row[0] - 1];
      if (type && types && !types.has(type)) return undefined;
      return (
        unlessCorrupt((): ScannedObject | undefined => {
          const isDataOmitted = row[1] > MAX_PAGED_SIZE && row[3] === null;
          const fullRow = isDataOmitted ? rows.contentRow(binsha, inMemoryLimit)! : row;
          const { type, data } = rows.content(fullRow, inMemoryLimit, allocate);
          return data && { binsha, type, data };
        }) ?? { binsha }
      );
    });
  }

  /** A shared chunk counts for the first object that has it, so that the sizes add up. */
  #storageInfos(): Generator<StorageInfo | Buffer> {
    const counted = new RowidSet();
    type Row = [number, number, number | null, SqlValue];
    return this.#visitRows(
      'type_num, total_size, length(data), chunk_refs',
      (rows, binsha, [typeNumber, declaredSize, inlineSize, chunkRefs]: Row) =>
        unlessCorrupt(() => {
          const { type, size } = headerOf(typeNumber, declaredSize);
          const uncounted = new Set(
            inlineSize === null ? decodeChunkRefs(chunkRefs).filter((rowid) => !counted.has(rowid)) : [],
          );
          const storedSize = inlineSize ?? rows.storedSizeOf(chunkRefs, uncounted);
          for (const rowid of uncounted) counted.add(rowid);
          return { ...new OInfo(binsha, type, size), ...copyInfoOf(rows.db.file, storedSize) };
        }) ?? binsha,
    );
  }

  /** Visits each object once. If the snapshot is invalidated, continues with the unseen objects of a new one. */
  *#visitRows<Row extends unknown[], T>(
    columns: string,
    visit: (rows: RowReader, binsha: Buffer, row: Row) => T,
  ): Generator<T> {
    const { idLength } = this.#resources;
    const sql = `SELECT rowid, sha, ${columns} FROM objects
      WHERE rowid > ? AND length(sha) = ${idLength} ORDER BY rowid LIMIT ${PAGE_ROWS}`;
    const seen = this.#rows.db.mayLoseSnapshot ? new IdSet(idLength, this.#resources.memoryBudget) : undefined;
    for (;;) {
      const rows = this.#rows;
      try {
        for (const [, sha, ...row] of rows.db.paged<[number, SqlValue, ...Row]>(sql, -Infinity)) {
          const binsha = bytesOf(sha);
          if (seen && seen.find(binsha) >= 0) continue;
          const result = visit(rows, binsha, row);
          seen?.add(binsha);
          yield result;
        }
        return;
      } catch (error) {
        this.#recover(error, rows);
      }
    }
  }

  #takeSnapshot(): void {
    this.#rows = new RowReader(this.#database.openSnapshot(), this.#resources);
  }

  /** Takes a new snapshot after `FileChanged`, unless `rows` is already replaced. Rethrows other errors. */
  #recover(error: unknown, rows: RowReader): void {
    if (rows !== this.#rows) return;
    if (!(error instanceof FileChanged)) throw error;
    this.#database.release(rows.db);
    this.#takeSnapshot();
  }

  #borrowBuffer(size: number): Buffer {
    if (size > this.#reusableBuffer.length) this.#reusableBuffer = Buffer.allocUnsafeSlow(2 * size);
    return this.#reusableBuffer.subarray(0, size);
  }
}

/** Returns `undefined` for a corrupt object. The scan then reads it by id, and reports the error at that point. */
function unlessCorrupt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof FileChanged) throw error;
    if (error instanceof MalformedData || isStoredCopyError(error)) return undefined;
    throw error;
  }
}

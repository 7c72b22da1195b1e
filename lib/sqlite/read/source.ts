import type { Eventually } from '../../../streams/async/eventually.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import type { CopyInfo, CopyLocation, ObjectSource, Scanner } from '../../store/object-source.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { readRange } from './range-reader.js';
import { copyInfoOf, headerOf, RowReader } from './row-reader.js';
import { SnapshotScanner } from './scanner.js';

/** Reads objects from the `objects` table. */
export class SqliteSource implements ObjectSource {
  readonly #database: Database;
  readonly #resources: Resources;
  readonly #rows: RowReader;
  readonly #fsync: boolean;

  constructor(database: Database, resources: Resources, fsync: boolean) {
    this.#database = database;
    this.#resources = resources;
    this.#rows = new RowReader(database.reader, resources);
    this.#fsync = fsync;
  }

  /** Returns a new scanner each time, since every scan needs its own snapshot. */
  get scanner(): Scanner {
    return new SnapshotScanner(this.#database, this.#resources);
  }

  has(binsha: Buffer): boolean {
    return this.readOrderOf(binsha) >= 0;
  }

  readOrderOf(binsha: Buffer): number {
    return this.#rows.db.value<number>('SELECT abs(rowid) FROM objects WHERE sha = ?', binsha) ?? -1;
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    const row = this.#rows.db.get<[number, number]>('SELECT type_num, total_size FROM objects WHERE sha = ?', binsha);
    return row && this.#rows.withLocation(binsha, () => headerOf(...row));
  }

  read(binsha: Buffer, limit: number): Content | undefined {
    return this.#rows.read(binsha, () => {
      const row = this.#rows.contentRow(binsha, limit);
      return row && this.#rows.content(row, limit);
    });
  }

  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncIterable<Buffer> | undefined {
    return this.has(binsha) ? readRange(this.#rows, binsha, range, signal) : undefined;
  }

  list(prefix: string): Buffer {
    const { idLength } = this.#resources;
    const [first, last] = ['0', 'f'].map((digit) => Buffer.from(prefix.padEnd(2 * idLength, digit), 'hex'));
    // Fetching all ids as one string is ten times cheaper than a Buffer for each.
    const sql = `SELECT group_concat(hex(sha), '') FROM
      (SELECT sha FROM objects WHERE sha BETWEEN ? AND ? AND length(sha) = ? ORDER BY sha)`;
    return Buffer.from(this.#rows.db.value<string | null>(sql, first!, last!, idLength) ?? '', 'hex');
  }

  locationOf(binsha: Buffer): CopyLocation {
    return this.#rows.locationOf(binsha);
  }

  /** A chunk counts in full, once, for each object that has it. */
  copyInfo(binsha: Buffer): CopyInfo | undefined {
    const { db } = this.#rows;
    return this.#rows.read(binsha, () => {
      const sql = 'SELECT length(data), chunk_refs FROM objects WHERE sha = ?';
      const row = db.get<[number | null, SqlValue]>(sql, binsha);
      return row && copyInfoOf(db.file, row[0] ?? this.#rows.storedSizeOf(row[1], new Set(decodeChunkRefs(row[1]))));
    });
  }

  freshen(binsha: Buffer): Eventually<boolean> {
    if (!this.has(binsha)) return false;
    const sql = 'INSERT OR REPLACE INTO object_times SELECT sha, ? FROM objects WHERE sha = ?';
    return this.#database.write((db) => db.run(sql, Date.now(), binsha).changes > 0, { durable: this.#fsync });
  }
}

import type { Column } from '../../../streams/memory/column.js';
import type { Records } from '../../../streams/memory/records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import type { Spool } from '../../../streams/readable/spool.js';
import { NO_ROW } from '../../object/id-set.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';

/** Values of `PackPlan.origins`: compress the object from the store, or copy a new delta from the spool. */
export const FROM_STORE = -1;
export const FROM_SPOOL = -2;

/**
 * How each entry of a new pack will be written, as columns with one row per object. Rows from `count` up are a thin
 * pack's external bases: they appear only in `ids`.
 */
export class PackPlan {
  /** How many objects the pack will hold. */
  readonly count: number;
  readonly idLength: number;
  ids: Records;
  /** Holds the columns, which outlive `close`, since the index is written from them. */
  readonly tables: Tables;
  /** Where the entry's bytes come from: an index into `packs`, `FROM_STORE` or `FROM_SPOOL`. */
  readonly origins: Column;
  /** The entry's offset in its origin; once it is written, its offset in the new pack. */
  readonly offsets: Column;
  /** Its length in its origin. */
  readonly lengths: Column;
  /** Its CRC-32 in its origin pack; once it is written with `forIndex`, its CRC-32 in the new pack. */
  readonly crcs: Column;
  /** The row of its delta base, or `NO_ROW`. */
  readonly bases: Column;
  /** The kind, 1 to 4, of a non-delta object; 0 while unknown. */
  readonly kinds: Column;
  readonly packs: IndexedPackReader[] = [];
  /** Newly computed deltas, each encoded as an entry without the base offset or id. */
  readonly spool: Spool;
  readonly #pinned: IndexedPackReader[] = [];

  constructor(ids: Records, count: number, spool: Spool, tables: Tables) {
    this.tables = tables;
    this.count = count;
    this.idLength = ids.width;
    this.ids = ids;
    this.origins = tables.column(Int32Array, count).fill(FROM_STORE);
    this.offsets = tables.column(Float64Array, count);
    this.lengths = tables.column(Float64Array, count);
    this.crcs = tables.column(Uint32Array, count);
    this.bases = tables.column(Int32Array, count).fill(NO_ROW);
    this.kinds = tables.column(Uint8Array, count);
    this.spool = spool;
  }

  idOf(row: number): Buffer {
    return this.ids.at(row);
  }

  *idsOf(rows: Iterable<number>): Generator<Buffer, void> {
    for (const row of rows) yield this.idOf(row);
  }

  /** Returns the row of a delta's base if that is in the new pack too, or `NO_ROW`. */
  parentOf(row: number): number {
    const base = this.bases[row]!;
    return base < this.count ? base : NO_ROW;
  }

  /** Cancels reuse of the stored entry: the object will be read from the store instead. */
  cancelReuse(row: number): void {
    this.origins[row] = FROM_STORE;
    this.bases[row] = NO_ROW;
  }

  /** Keeps a pack readable until `close`, even if a repack deletes it. */
  pin(pack: IndexedPackReader): void {
    pack.source.pin();
    this.#pinned.push(pack);
  }

  async close(): Promise<void> {
    for (const pack of this.#pinned.splice(0)) pack.source.unpin();
    await this.spool.close();
  }
}

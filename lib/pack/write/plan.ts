import type { Spool } from '../../../streams/readable/spool.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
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
  ids: Buffer;
  /** Where the entry's bytes come from: an index into `packs`, `FROM_STORE` or `FROM_SPOOL`. */
  readonly origins: Int32Array;
  /** The entry's offset in its origin; once it is written, its offset in the new pack. */
  readonly offsets: Float64Array;
  /** Its length in its origin. */
  readonly lengths: Float64Array;
  /** Its CRC-32 in its origin pack; once it is written with `forIndex`, its CRC-32 in the new pack. */
  readonly crcs: Uint32Array;
  /** The row of its delta base, or `NO_ROW`. */
  readonly bases: Int32Array;
  /** The kind, 1 to 4, of a non-delta object; 0 while unknown. */
  readonly kinds: Uint8Array;
  readonly packs: IndexedPackReader[] = [];
  /** Newly computed deltas, each encoded as an entry without the base offset or id. */
  readonly spool: Spool;
  readonly #pinned: IndexedPackReader[] = [];

  constructor(format: ObjectFormat, ids: Buffer, count: number, spool: Spool) {
    this.count = count;
    this.idLength = ID_LENGTH[format];
    this.ids = ids;
    this.origins = new Int32Array(count).fill(FROM_STORE);
    this.offsets = new Float64Array(count);
    this.lengths = new Float64Array(count);
    this.crcs = new Uint32Array(count);
    this.bases = new Int32Array(count).fill(NO_ROW);
    this.kinds = new Uint8Array(count);
    this.spool = spool;
  }

  idOf(row: number): Buffer {
    return this.ids.subarray(row * this.idLength, (row + 1) * this.idLength);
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

/** Returns the rows below `count` that pass `test`, in order. */
export function rowsWhere(count: number, test: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(count);
  let found = 0;
  for (let row = 0; row < count; row++) if (test(row)) rows[found++] = row;
  return found === count ? rows : rows.slice(0, found);
}

/** A stable counting sort by an integer key below `keyCount`. */
export function sortByKey(rows: Uint32Array, keyCount: number, keyOf: (row: number) => number): Uint32Array {
  const starts = new Uint32Array(keyCount + 1);
  for (let i = 0; i < rows.length; i++) starts[keyOf(rows[i]!) + 1]!++;
  for (let key = 1; key < keyCount; key++) starts[key]! += starts[key - 1]!;
  const sorted = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[starts[keyOf(rows[i]!)]!++] = rows[i]!;
  return sorted;
}

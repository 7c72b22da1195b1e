import { copyBytes } from '../../../streams/bytes/bytes.js';
import { orderOfKeys } from '../../../streams/bytes/sort.js';
import type { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { asRecords, charge, fitsInMemory, readRecord, type Records } from '../../../streams/memory/records.js';
import { numberAt, SORT_OVERHEAD, sortRecords } from '../../../streams/memory/sort-records.js';
import type { Tables } from '../../../streams/memory/tables.js';

const OFFSET_LENGTH = 6;

/** A row for each entry of a pack, in any order. The columns may be longer than `count`. */
export interface IndexColumns {
  readonly count: number;
  /** Raw ids, concatenated or spilled. */
  readonly ids: Uint8Array | Records;
  readonly offsets: ArrayLike<number>;
  readonly crcs: ArrayLike<number>;
  /** What sorting the rows is charged to. */
  readonly budget?: MemoryBudget | undefined;
}

/** The same rows, by their position in the index. */
export interface IndexRows {
  readonly count: number;
  copyId(position: number, target: Buffer, at: number): void;
  firstByteAt(position: number): number;
  offsetAt(position: number): number;
  crcAt(position: number): number;
}

/** Sorts the rows by id. Yields periodically, so that the caller can pause. */
export function* sortById(columns: IndexColumns, idLength: number, tables: Tables): Generator<undefined, IndexRows> {
  const { count, offsets, crcs } = columns;
  const { budget } = tables;
  const ids = asRecords(columns.ids, idLength);
  const isPlain =
    !ids.isSpilled && [offsets, crcs].every((column) => ArrayBuffer.isView(column) || Array.isArray(column));
  if (isPlain && fitsInMemory(budget, count * SORT_OVERHEAD)) {
    const { bytes } = ids;
    const order = tables.own(charge(budget, orderOfKeys(bytes, count, idLength), 4 * count));
    return {
      count,
      copyId: (position, target, at) => copyBytes(bytes, order[position]! * idLength, target, at, idLength),
      firstByteAt: (position) => bytes[order[position]! * idLength]!,
      offsetAt: (position) => offsets[order[position]!]!,
      crcAt: (position) => crcs[order[position]!]!,
    };
  }

  // Whole rows are moved, because spilled columns are slow to read in any order but their own.
  const write = (row: number, target: Buffer, at: number): void => {
    readRecord(ids, row, target, at);
    target.writeUInt32BE(crcs[row]!, target.writeUIntBE(offsets[row]!, at + idLength, OFFSET_LENGTH));
  };
  const width = idLength + OFFSET_LENGTH + 4;
  const sorted = tables.own(yield* sortRecords(budget, { count, width, keyLength: idLength, write }));
  return {
    count,
    copyId(position, target, at) {
      const start = sorted.locate(position);
      copyBytes(sorted.bytes, start, target, at, idLength);
    },
    firstByteAt: (position) => numberAt(sorted, position, 0, 1),
    offsetAt: (position) => numberAt(sorted, position, idLength, OFFSET_LENGTH),
    crcAt: (position) => numberAt(sorted, position, idLength + OFFSET_LENGTH, 4),
  };
}

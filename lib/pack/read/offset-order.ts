// Lists a pack's entries in pack order (by offset), as git's reverse index does: all at once, or in segments.
import { runUnpaced } from '../../../streams/async/pacing.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { ascendingOrder, indexInSorted } from '../../../streams/bytes/sort.js';
import { type ColumnMaker, RecycledColumns } from '../../../streams/bytes/typed-arrays.js';
import { charge } from '../../../streams/memory/charges.js';
import { type Column, freeTable, newColumn } from '../../../streams/memory/column.js';
import type { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { orderOfColumn } from '../../../streams/memory/sort-records.js';
import { CorruptObject } from '../../object/errors.js';
import { OFFSETS_PER_READ, type PackIndex } from '../format/idx.js';
import type { Resources } from '../resources.js';

/** Offsets are counted in this many equal byte ranges of the pack. A segment consists of whole buckets. */
const BUCKETS = 65536;
/** A segment, its forest and its ids take this much for each entry, and are limited to a fifth of the memory budget. */
const BYTES_PER_ENTRY = 100;
const MEMORY_PER_ENTRY = 512;

/** Entries sorted by offset. An entry's "rank" is its index in this order (git's "pack position"). */
export interface OffsetOrder {
  readonly offsets: Float64Array;
  /** Each entry's position in the index. */
  readonly positions: Uint32Array;
}

/** Consecutive entries of a pack, in shared memory that is valid only until the next segment. */
export interface Segment extends OffsetOrder {
  /** The ranks sorted by index position, for reading the index sequentially. */
  readonly ranks: Uint32Array;
  /** The offset where the last entry ends. */
  readonly end: number;
  /** Allocates more shared arrays with the same lifetime. */
  readonly column: ColumnMaker;
}

/** A reverse index. It takes 12 bytes per object, so it is built only when random access is needed. */
export class PackLayout {
  readonly offsets: Column;
  /** Each entry's position in the index. */
  readonly positions: Column;
  readonly #name: string;
  readonly #end: number;

  /** @param end Where the pack's entries end. */
  constructor(index: PackIndex, name: string, end: number, budget: MemoryBudget) {
    this.offsets = newColumn(budget, Float64Array, index.count);
    const unsorted = newColumn(budget, Float64Array, index.count);
    for (const { first, offsets } of offsetBatches(index, end)) {
      for (let i = 0; i < offsets.length; i++) unsorted[first + i] = offsets[i]!;
    }
    this.positions = runUnpaced(orderOfColumn(budget, unsorted, this.offsets));
    freeTable(unsorted);
    this.#name = name;
    this.#end = end;
  }

  rankOf(offset: number): number {
    const rank = indexInSorted(this.offsets, offset);
    if (rank < 0) throw new CorruptObject(this.#name, offset, 'the index has no entry here');
    return rank;
  }

  endOf(offset: number): number {
    return this.offsets[this.rankOf(offset) + 1] ?? this.#end;
  }

  positionOf(offset: number): number {
    return this.positions[this.rankOf(offset)]!;
  }
}

/** Yields a pack's entries in pack order, a segment at a time, so that memory does not grow with the pack. */
export function* segmentsOf(index: PackIndex, end: number, { memory, memoryBudget }: Resources): Generator<Segment> {
  const capacity = memory / MEMORY_PER_ENTRY;
  const share = charge(memoryBudget, {}, Math.min(index.count, Math.ceil(capacity)) * BYTES_PER_ENTRY);
  try {
    yield* segmentsUpTo(index, end, capacity);
  } finally {
    freeTable(share);
  }
}

/** Like `segmentsOf`, with about `capacity` entries in each. */
export function* segmentsUpTo(index: PackIndex, end: number, capacity: number): Generator<Segment> {
  const columns = new RecycledColumns();
  if (index.count <= capacity) {
    yield segmentOf(index, end, { start: 0, end }, index.count, columns.column);
    return;
  }
  const stride = Math.ceil(end / BUCKETS);
  const counts = new Uint32Array(BUCKETS);
  for (const { offsets } of offsetBatches(index, end)) {
    for (let i = 0; i < offsets.length; i++) counts[Math.floor(offsets[i]! / stride)]!++;
  }
  for (let next = 0; next < BUCKETS;) {
    const first = next;
    let count = 0;
    while (next < BUCKETS && (count === 0 || count + counts[next]! <= capacity)) count += counts[next++]!;
    columns.recycle();
    if (count > 0) yield segmentOf(index, end, { start: first * stride, end: next * stride }, count, columns.column);
  }
}

function segmentOf(index: PackIndex, end: number, range: ByteRange, count: number, column: ColumnMaker): Segment {
  const distances = column(Float64Array, count);
  const found = column(Uint32Array, count);
  const nextOffset = collectInRange(index, end, range, distances, found);
  const order = ascendingOrder(distances, column);
  const offsets = column(Float64Array, count);
  const positions = column(Uint32Array, count);
  const ranks = column(Uint32Array, count);
  for (let rank = 0; rank < count; rank++) {
    const row = order[rank]!;
    offsets[rank] = range.start + distances[row]!;
    positions[rank] = found[row]!;
    ranks[row] = rank;
  }
  return { offsets, positions, ranks, end: nextOffset, column };
}

/**
 * For each entry in the range, stores its offset from the range's start and its index position. Returns the offset of
 * the first entry after the range.
 */
function collectInRange(
  index: PackIndex,
  end: number,
  { start: from, end: to }: ByteRange,
  distances: Float64Array,
  positions: Uint32Array,
): number {
  let nextOffset = end;
  let count = 0;
  for (const { first, offsets } of offsetBatches(index, end)) {
    for (let i = 0; i < offsets.length; i++) {
      const offset = offsets[i]!;
      // Bitwise, to avoid an unpredictable branch on which side of the range the offset is.
      const isBeyond = Number(offset >= to);
      if (isBeyond & Number(offset < nextOffset)) nextOffset = offset;
      if (isBeyond | Number(offset < from)) continue;
      distances[count] = offset - from;
      positions[count++] = first + i;
    }
  }
  return nextOffset;
}

/** Returns the ids of a segment's entries by rank, concatenated. */
export function idsOf(index: PackIndex, { positions, ranks, column }: Segment): Buffer {
  const { buffer, length } = column(Uint8Array, ranks.length * index.idLength);
  const ids = Buffer.from(buffer, 0, length);
  for (let i = 0; i < ranks.length; i++) index.ids.copyId(positions[ranks[i]!]!, ids, ranks[i]! * index.idLength);
  return ids;
}

/** Yields the offsets in index order, in batches. Each batch overwrites the previous one. */
function* offsetBatches(index: PackIndex, end: number): Generator<{ first: number; offsets: Float64Array }> {
  const buffer = new Float64Array(OFFSETS_PER_READ);
  for (let first = 0; first < index.count; first += buffer.length) {
    const offsets = buffer.subarray(0, index.count - first);
    index.readOffsets(first, offsets, end);
    yield { first, offsets };
  }
}

import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { ascendingOrder, indexInSorted } from '../../../streams/bytes/sort.js';
import { type ColumnMaker, RecycledColumns } from '../../../streams/bytes/typed-arrays.js';
import { CorruptObject } from '../../object/errors.js';
import { OFFSETS_PER_READ, type PackIndex } from '../format/idx.js';

/** Offsets are counted into this many stretches of the pack, and segments are made of whole stretches. */
const STRETCHES = 65536;

/** Entries in the order of their offsets. An entry's rank is its place in that order. */
export interface OffsetOrder {
  readonly offsets: Float64Array;
  /** Each entry's position in the index. */
  readonly positions: Uint32Array;
}

/** Neighbouring entries, in shared memory that is lent until the next segment. */
export interface Segment extends OffsetOrder {
  /** The ranks in the order of the index, for reading that from front to back. */
  readonly ranks: Uint32Array;
  /** Where the last of them ends. */
  readonly end: number;
  /** Gives further columns on the same terms. */
  readonly column: ColumnMaker;
}

/** Where every entry of a pack lies. It takes 12 bytes an object, so only work that needs random access builds it. */
export class PackLayout implements OffsetOrder {
  readonly offsets: Float64Array;
  readonly positions: Uint32Array;
  readonly #name: string;
  readonly #end: number;

  /** @param end Where the pack's entries end. */
  constructor(index: PackIndex, name: string, end: number) {
    const unsorted = new Float64Array(index.count);
    for (const { first, offsets } of offsetRuns(index, end)) unsorted.set(offsets, first);
    this.positions = ascendingOrder(unsorted);
    this.offsets = new Float64Array(index.count);
    for (let rank = 0; rank < index.count; rank++) this.offsets[rank] = unsorted[this.positions[rank]!]!;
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

/** A pack from front to back, about `capacity` entries at a time, so that memory does not grow with the pack. */
export function* segmentsOf(index: PackIndex, end: number, capacity: number): Generator<Segment> {
  const columns = new RecycledColumns();
  if (index.count <= capacity) {
    yield segmentOf(index, end, { start: 0, end }, index.count, columns.column);
    return;
  }
  const stride = Math.ceil(end / STRETCHES);
  const counts = new Uint32Array(STRETCHES);
  for (const { offsets } of offsetRuns(index, end)) {
    for (let i = 0; i < offsets.length; i++) counts[Math.floor(offsets[i]! / stride)]!++;
  }
  for (let next = 0; next < STRETCHES;) {
    const first = next;
    let count = 0;
    while (next < STRETCHES && (count === 0 || count + counts[next]! <= capacity)) count += counts[next++]!;
    columns.recycle();
    if (count > 0) yield segmentOf(index, end, { start: first * stride, end: next * stride }, count, columns.column);
  }
}

function segmentOf(index: PackIndex, end: number, range: ByteRange, count: number, column: ColumnMaker): Segment {
  const distances = column(Float64Array, count);
  const found = column(Uint32Array, count);
  const nextOffset = findWithin(index, end, range, distances, found);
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

/** Notes how far into `range` each of its entries lies, and its position. Returns where the first one beyond begins. */
function findWithin(
  index: PackIndex,
  end: number,
  { start: from, end: to }: ByteRange,
  distances: Float64Array,
  positions: Uint32Array,
): number {
  let nextOffset = end;
  let taken = 0;
  for (const { first, offsets } of offsetRuns(index, end)) {
    for (let i = 0; i < offsets.length; i++) {
      const offset = offsets[i]!;
      // With no branch on which side of the segment an offset lies, since that cannot be predicted.
      const isBeyond = Number(offset >= to);
      if (isBeyond & Number(offset < nextOffset)) nextOffset = offset;
      if (isBeyond | Number(offset < from)) continue;
      distances[taken] = offset - from;
      positions[taken++] = first + i;
    }
  }
  return nextOffset;
}

/** The ids of a segment's entries by rank, end to end. */
export function idsOf(index: PackIndex, { positions, ranks, column }: Segment): Buffer {
  const { buffer, length } = column(Uint8Array, ranks.length * index.idLength);
  const ids = Buffer.from(buffer, 0, length);
  for (let i = 0; i < ranks.length; i++) index.ids.copyId(positions[ranks[i]!]!, ids, ranks[i]! * index.idLength);
  return ids;
}

/** The offsets in the order of the index, in runs that are lent. */
function* offsetRuns(index: PackIndex, end: number): Generator<{ first: number; offsets: Float64Array }> {
  const run = new Float64Array(OFFSETS_PER_READ);
  for (let first = 0; first < index.count; first += run.length) {
    const offsets = run.subarray(0, index.count - first);
    index.readOffsets(first, offsets, end);
    yield { first, offsets };
  }
}

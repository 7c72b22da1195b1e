import { ascendingOrder, indexInSorted } from '../../streams/sort.js';
import { CorruptObject } from '../object/errors.js';
import { OFFSETS_PER_READ, type PackIndex } from './pack-index.js';

/** Offsets are counted into this many stretches of the pack, and segments are made of whole stretches. */
const STRETCHES = 65536;

/** Entries in the order of their offsets. An entry's rank is its place in that order. */
export interface OffsetOrder {
  readonly offsets: Float64Array;
  /** Each entry's position in the index. */
  readonly positions: Uint32Array;
}

/** Neighbouring entries, in shared memory. */
export interface Segment extends OffsetOrder {
  /** Where the last of them ends. */
  readonly end: number;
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
  if (index.count <= capacity) {
    yield segmentOf(index, end, 0, end, index.count);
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
    if (count > 0) yield segmentOf(index, end, first * stride, next * stride, count);
  }
}

function segmentOf(index: PackIndex, end: number, from: number, to: number, count: number): Segment {
  const distances = new Float64Array(count);
  const found = new Uint32Array(count);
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
      found[taken++] = first + i;
    }
  }
  const order = ascendingOrder(distances);
  const positions = new Uint32Array(new SharedArrayBuffer(order.byteLength));
  const offsets = new Float64Array(new SharedArrayBuffer(distances.byteLength));
  for (let rank = 0; rank < count; rank++) {
    offsets[rank] = from + distances[order[rank]!]!;
    positions[rank] = found[order[rank]!]!;
  }
  return { offsets, positions, end: nextOffset };
}

/** The ids of a segment's entries by rank, end to end. */
export function idsOf(index: PackIndex, { positions }: Segment): Buffer {
  const ids = Buffer.allocUnsafe(positions.length * index.idLength);
  // In the index's own order, so that it is read from front to back.
  const order = ascendingOrder(positions);
  for (let i = 0; i < order.length; i++) index.ids.copyId(positions[order[i]!]!, ids, order[i]! * index.idLength);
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

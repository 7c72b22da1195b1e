import { ascendingOrder, indexInSorted } from '../../streams/sort.js';
import { CorruptObject } from '../object/errors.js';
import type { PackIndex } from './pack-index.js';

/** Offsets are counted into this many stretches of the pack, and segments are made of whole stretches. */
const STRETCHES = 65536;

/** Entries in the order of their offsets. An entry's rank is its place in that order. */
export interface OffsetOrder {
  readonly offsets: Float64Array;
  /** Each entry's position in the index. */
  readonly positions: Uint32Array;
}

/** Neighbouring entries, with their ids end to end. */
export interface Segment extends OffsetOrder {
  readonly ids: Buffer;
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
    for (let position = 0; position < index.count; position++) unsorted[position] = offsetOrZero(index, position, end);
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
  for (let position = 0; position < index.count; position++) {
    counts[Math.floor(offsetOrZero(index, position, end) / stride)]!++;
  }
  for (let next = 0; next < STRETCHES;) {
    const first = next;
    let count = 0;
    while (next < STRETCHES && (count === 0 || count + counts[next]! <= capacity)) count += counts[next++]!;
    if (count > 0) yield segmentOf(index, end, first * stride, next * stride, count);
  }
}

function segmentOf(index: PackIndex, end: number, from: number, to: number, count: number): Segment {
  const { idLength } = index;
  const distances = new Float64Array(count);
  const found = new Uint32Array(count);
  let nextOffset = end;
  for (let position = 0, taken = 0; position < index.count; position++) {
    const offset = offsetOrZero(index, position, end);
    if (offset >= to && offset < nextOffset) nextOffset = offset;
    if (offset < from || offset >= to) continue;
    distances[taken] = offset - from;
    found[taken++] = position;
  }

  const order = ascendingOrder(distances);
  const segment = {
    offsets: new Float64Array(count),
    positions: new Uint32Array(count),
    ids: Buffer.alloc(count * idLength),
    end: nextOffset,
  };
  const ranks = new Uint32Array(count);
  for (let rank = 0; rank < count; rank++) {
    const row = order[rank]!;
    segment.offsets[rank] = from + distances[row]!;
    segment.positions[rank] = found[row]!;
    ranks[row] = rank;
  }
  // In the index's own order, so that it is read from front to back.
  for (let row = 0; row < count; row++) index.ids.copyId(found[row]!, segment.ids, ranks[row]! * idLength);
  return segment;
}

/** A damaged offset sorts first, and is reported when that one object is read. */
function offsetOrZero(index: PackIndex, position: number, end: number): number {
  try {
    const offset = index.offsetAt(position);
    return offset < end ? offset : 0;
  } catch (error) {
    if (error instanceof CorruptObject) return 0;
    throw error;
  }
}

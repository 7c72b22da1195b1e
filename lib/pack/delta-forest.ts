import { indexInSorted } from '../../streams/sort.js';
import { CorruptObject } from '../object/errors.js';
import type { EntryReader } from './entry-reader.js';
import { NO_BASE } from './format.js';

export const NONE = -1;

/** Which entries are deltas on which, by rank. The columns are in shared memory, so threads can divide the trees. */
export interface DeltaForest {
  readonly offsets: Float64Array;
  readonly parents: Int32Array;
  readonly firstChild: Int32Array;
  readonly nextSibling: Int32Array;
}

export function sharedInt32(length: number, value: number): Int32Array {
  const column = new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT));
  return value === 0 ? column : column.fill(value);
}

export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(new SharedArrayBuffer(length));
}

/** A forest in which every entry is still a root. */
export function unlinkedForest(offsets: Float64Array, capacity: number = offsets.length): DeltaForest {
  const isReady = offsets.buffer instanceof SharedArrayBuffer && offsets.length === capacity;
  const shared = isReady ? offsets : new Float64Array(new SharedArrayBuffer(capacity * Float64Array.BYTES_PER_ELEMENT));
  if (!isReady) shared.set(offsets);
  const column = (): Int32Array => sharedInt32(capacity, NONE);
  return { offsets: shared, parents: column(), firstChild: column(), nextSibling: column() };
}

/** Makes `child` the first child of `parent`. */
export function link(forest: DeltaForest, parent: number, child: number): void {
  forest.parents[child] = parent;
  forest.nextSibling[child] = forest.firstChild[parent]!;
  forest.firstChild[parent] = child;
}

/**
 * Links the entries of a segment, pausing now and then. A delta stays a root if its base is in another segment or
 * comes later, which also leaves no room for a cycle; so does a damaged entry. Those are read in the ordinary way.
 */
export function* linkForest(forest: DeltaForest, reader: EntryReader): Generator<undefined> {
  const { offsets, parents } = forest;
  for (let rank = 0; rank < offsets.length; rank++) {
    if (rank % 4096 === 4095) yield;
    try {
      const { baseOffset } = reader.entryAt(offsets[rank]!);
      if (baseOffset !== NO_BASE) parents[rank] = indexInSorted(offsets, baseOffset, rank);
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
    }
  }
  linkToParents(forest, offsets.length);
}

/**
 * Fills in the children from `parents`, which rank before them. Each list is in the order of the pack, but for the child
 * with the most descendants, which is last: a walk then keeps no more than log₂(count) bases waiting.
 */
export function linkToParents(forest: DeltaForest, count: number): void {
  const { parents, firstChild } = forest;
  const descendants = new Uint32Array(count);
  const heaviest = new Int32Array(count).fill(NONE);
  for (let rank = count - 1; rank >= 0; rank--) {
    const parent = parents[rank]!;
    if (parent === NONE) continue;
    descendants[parent]! += descendants[rank]! + 1;
    if (heaviest[parent] === NONE || descendants[rank]! > descendants[heaviest[parent]!]!) heaviest[parent] = rank;
  }
  firstChild.set(heaviest);
  for (let rank = count - 1; rank >= 0; rank--) {
    const parent = parents[rank]!;
    if (parent !== NONE && heaviest[parent] !== rank) link(forest, parent, rank);
  }
}

/** The offsets of the entries in some trees, in the order in which a `TreeWalker` visits them. */
export function walkOrder(forest: DeltaForest, roots: Int32Array): Float64Array {
  const { offsets, parents, firstChild, nextSibling } = forest;
  const order = new Float64Array(new SharedArrayBuffer(offsets.byteLength));
  let count = 0;
  for (const root of roots) {
    for (let rank = root; rank !== NONE;) {
      order[count++] = offsets[rank]!;
      let next = firstChild[rank]!;
      for (; next === NONE && rank !== root; rank = parents[rank]!) next = nextSibling[rank]!;
      rank = next;
    }
  }
  return order.subarray(0, count);
}

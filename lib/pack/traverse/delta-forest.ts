import { indexInSorted } from '../../../streams/bytes/sort.js';
import { type ColumnMaker, privateColumn, sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { CorruptObject } from '../../object/errors.js';
import { NO_BASE } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';

export const NONE = -1;
const LINKED = 2 ** 32 - 1;

/**
 * The delta trees of a pack: an entry's parent is its delta base. Columns are indexed by rank (position in pack order),
 * and are in shared memory so that threads can divide the trees.
 */
export interface DeltaForest {
  readonly offsets: Float64Array;
  readonly parents: Int32Array;
  readonly firstChild: Int32Array;
  readonly nextSibling: Int32Array;
}

/** A forest in which every entry is still a root. `offsets` must be in shared memory. */
export function unlinkedForest(offsets: Float64Array, column: ColumnMaker = sharedColumn): DeltaForest {
  const unlinked = (): Int32Array => column(Int32Array, offsets.length).fill(NONE);
  return { offsets, parents: unlinked(), firstChild: unlinked(), nextSibling: unlinked() };
}

/** Makes `child` the first child of `parent`. */
export function link(forest: DeltaForest, parent: number, child: number): void {
  forest.parents[child] = parent;
  forest.nextSibling[child] = forest.firstChild[parent]!;
  forest.firstChild[parent] = child;
}

/**
 * Links each delta in a segment to its base, yielding periodically so that the caller can pause. A delta stays a root
 * if its base is in another segment or later in the pack, which rules out cycles. So does a corrupt entry. Such roots
 * are read through the normal path.
 */
export function* linkForest(forest: DeltaForest, reader: EntryReader, column: ColumnMaker): Generator<undefined> {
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
  linkToParents(forest, column);
}

/**
 * Builds the child lists from `parents`; a parent must precede its children. Each list is in pack order, except that
 * the child with the most descendants is last: a traversal then holds at most log₂(count) bases at once.
 */
export function linkToParents(forest: DeltaForest, column: ColumnMaker = privateColumn): void {
  const { parents, firstChild: heaviest } = forest;
  const count = parents.length;
  const descendants = column(Uint32Array, count);
  for (let rank = count - 1; rank >= 0; rank--) {
    const parent = parents[rank]!;
    if (parent === NONE) continue;
    descendants[parent]! += descendants[rank]! + 1;
    if (heaviest[parent] === NONE || descendants[rank]! > descendants[heaviest[parent]!]!) heaviest[parent] = rank;
  }
  // The heaviest children are already in their lists. Mark them so that the next loop skips them.
  for (let rank = 0; rank < count; rank++) if (heaviest[rank] !== NONE) descendants[heaviest[rank]!] = LINKED;
  for (let rank = count - 1; rank >= 0; rank--) {
    if (parents[rank] !== NONE && descendants[rank] !== LINKED) link(forest, parents[rank]!, rank);
  }
}

/** Returns the offsets of the entries under `roots`, in the order that `DeltaTreeWalker` visits them. */
export function walkOrder(forest: DeltaForest, roots: Int32Array, column: ColumnMaker): Float64Array {
  const { offsets, parents, firstChild, nextSibling } = forest;
  const order = column(Float64Array, offsets.length);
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

import { indexInSorted } from '../../../streams/bytes/sort.js';
import type { ColumnMaker } from '../../../streams/bytes/typed-arrays.js';
import type { Column, ColumnAllocator } from '../../../streams/memory/column.js';
import { CorruptObject } from '../../object/errors.js';
import { NO_BASE } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';

export const NONE = -1;
const RANKS_PER_STEP = 4096;
const LINKED = 2 ** 32 - 1;

/**
 * The delta trees of a pack: an entry's parent is its delta base. Columns are indexed by rank (position in pack order),
 * and are in shared memory so that threads can divide the trees, unless they are too large for the budget.
 */
export interface DeltaForest {
  readonly offsets: Column;
  readonly parents: Column;
  readonly firstChild: Column;
  readonly nextSibling: Column;
}

/** A forest in which every entry is still a root. */
export function unlinkedForest(offsets: Column, column: ColumnAllocator): DeltaForest {
  const unlinked = (): Column => column(Int32Array, offsets.length).fill(NONE);
  return { offsets, parents: unlinked(), firstChild: unlinked(), nextSibling: unlinked() };
}

/** Makes `child` the first child of `parent`. The caller sets `parents`. */
export function link(forest: DeltaForest, parent: number, child: number): void {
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
    if (rank % RANKS_PER_STEP === RANKS_PER_STEP - 1) yield;
    try {
      const { baseOffset } = reader.entryAt(offsets[rank]!);
      if (baseOffset !== NO_BASE) parents[rank] = indexInSorted(offsets, baseOffset, rank);
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
    }
  }
  yield* linkToParents(forest, column);
}

/**
 * Builds the child lists from `parents`; a parent must precede its children. Each list is in pack order, except that
 * the child with the most descendants is last: a traversal then holds at most log₂(count) bases at once.
 */
export function* linkToParents(forest: DeltaForest, column: ColumnAllocator): Generator<undefined, void> {
  const count = forest.parents.length;
  const descendants = column(Uint32Array, count);
  for (let end = count; end > 0; end -= RANKS_PER_STEP) {
    findHeaviest(forest, descendants, Math.max(end - RANKS_PER_STEP, 0), end);
    yield;
  }
  for (let end = count; end > 0; end -= RANKS_PER_STEP) {
    linkLighter(forest, descendants, Math.max(end - RANKS_PER_STEP, 0), end);
    yield;
  }
}

/** Counts descendants, and starts each list with its heaviest child, which is marked `LINKED`. */
function findHeaviest(forest: DeltaForest, descendants: Column, start: number, end: number): void {
  const { parents, firstChild } = forest;
  for (let rank = end - 1; rank >= start; rank--) {
    const count = descendants[rank]!;
    // All of this entry's children have been seen by now.
    if (count > 0) descendants[firstChild[rank]!] = LINKED;
    const parent = parents[rank]!;
    if (parent === NONE) continue;
    const earlier = descendants[parent]!;
    descendants[parent] = earlier + count + 1;
    if (earlier === 0 || (count > 0 && count > descendants[firstChild[parent]!]!)) firstChild[parent] = rank;
  }
}

function linkLighter(forest: DeltaForest, descendants: Column, start: number, end: number): void {
  for (let rank = end - 1; rank >= start; rank--) {
    const parent = descendants[rank] === LINKED ? NONE : forest.parents[rank]!;
    if (parent !== NONE) link(forest, parent, rank);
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

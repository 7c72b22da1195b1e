import type { CommitNode } from './commit-cache.js';

/** Returns a positive number if `a` comes first. */
export type CommitOrder<C = CommitNode> = (a: C, b: C) => number;

export const byDate: CommitOrder = (a, b) => a.date - b.date;

/** Inside a commit-graph, this puts every child before its parents whatever their dates. */
export const byGeneration: CommitOrder = (a, b) =>
  a.generation === b.generation ? byDate(a, b) : a.generation - b.generation;

interface QueueEntry<C> {
  readonly commit: C;
  readonly sequence: number;
}

/** A priority queue, as a binary heap. As in git, ties are popped in insertion order. */
export class CommitQueue<C = CommitNode> {
  readonly #order: CommitOrder<C>;
  readonly #heap: QueueEntry<C>[] = [];
  #nextSequence = 0;

  constructor(order: CommitOrder<C>) {
    this.#order = order;
  }

  peek(): C | undefined {
    return this.#heap[0]?.commit;
  }

  push(commit: C): void {
    const heap = this.#heap;
    const item = { commit, sequence: this.#nextSequence++ };
    let at = heap.length;
    for (; at > 0 && this.#isBefore(item, heap[(at - 1) >> 1]!); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1]!;
    heap[at] = item;
  }

  pop(): C | undefined {
    const heap = this.#heap;
    const first = this.peek();
    const item = heap.pop();
    if (!item || heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && this.#isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!this.#isBefore(heap[child]!, item)) break;
      heap[at] = heap[child]!;
      at = child;
    }
    heap[at] = item;
    return first;
  }

  #isBefore(a: QueueEntry<C>, b: QueueEntry<C>): boolean {
    return (this.#order(a.commit, b.commit) || b.sequence - a.sequence) > 0;
  }
}

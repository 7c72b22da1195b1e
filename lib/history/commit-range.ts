import type { CommitNode, Commits } from './commit-cache.js';
import { byGeneration, CommitQueue } from './commit-queue.js';

/** How far past the point where the dates say stop an inexact walk looks for a proof. Git looks 5 commits further. */
const SLOP = 100;

export interface CommitRange {
  /** Roughly newest first. */
  readonly commits: ReadonlySet<CommitNode>;
  /** The excluded parents of those commits. */
  readonly edges: ReadonlySet<CommitNode>;
}

/**
 * The commits that `include` reaches and `exclude` does not. Dates only choose what is read next: the walk ends on a
 * proof, which at worst needs all that `exclude` reaches.
 *
 * @param exact If false, the walk gives up on the proof early, and skewed dates may leave excluded commits in.
 */
export async function findRange(
  commits: Commits,
  include: Iterable<CommitNode>,
  exclude: Iterable<CommitNode>,
  exact: boolean,
): Promise<CommitRange> {
  const walk = new RangeWalk(commits);
  for (const commit of exclude) walk.exclude(commit);
  for (const commit of include) walk.include(commit);
  while (walk.hasIncludedWaiting) await walk.step();

  // Doubling the stride keeps the cost of the attempts at a proof in proportion to that of the walk.
  for (let stride = 1, slop = SLOP; slop > 0 && !(await walk.isSettled()); stride *= 2) {
    const oldest = walk.oldestDate();
    for (let steps = 0; steps < stride && slop > 0 && walk.next; steps++) {
      if (!exact && (walk.next.date <= oldest || walk.next.generation < Infinity)) slop--;
      await walk.step();
    }
  }
  return { commits: walk.included, edges: walk.edges() };
}

class RangeWalk {
  /** Reached from `include` and, so far, not from `exclude`. */
  readonly included = new Set<CommitNode>();
  readonly #commits: Commits;
  readonly #excluded = new Set<CommitNode>();
  readonly #queue = new CommitQueue(byGeneration);
  /** The commits in the queue: met, but with their parents still to come. */
  readonly #waiting = new Set<CommitNode>();
  #includedWaiting = 0;

  constructor(commits: Commits) {
    this.#commits = commits;
  }

  get hasIncludedWaiting(): boolean {
    return this.#includedWaiting > 0;
  }

  get next(): CommitNode | undefined {
    return this.#queue.peek();
  }

  include(commit: CommitNode): void {
    if (this.#excluded.has(commit) || this.included.has(commit)) return;
    this.included.add(commit);
    this.#includedWaiting++;
    this.#enqueue(commit);
  }

  /** Takes back the commit, and whatever was included below it. */
  exclude(first: CommitNode): void {
    for (const stack = [first]; stack.length > 0;) {
      const commit = stack.pop()!;
      if (this.#excluded.has(commit)) continue;
      this.#excluded.add(commit);
      if (!this.included.delete(commit)) this.#enqueue(commit);
      else if (this.#waiting.has(commit)) this.#includedWaiting--;
      else for (const parent of this.#commits.knownParentsOf(commit)) stack.push(parent);
    }
  }

  async step(): Promise<void> {
    const commit = this.#queue.pop()!;
    const isIncluded = this.included.has(commit);
    this.#waiting.delete(commit);
    if (isIncluded) this.#includedWaiting--;
    for (const parent of await this.#commits.parentsOf(commit)) {
      if (isIncluded) this.include(parent);
      else this.exclude(parent);
    }
  }

  /** Whether no waiting commit can reach an included one. If it reached any, it would reach one of the lowest. */
  async isSettled(): Promise<boolean> {
    if (this.#waiting.size === 0) return true;
    for (const commit of this.included) {
      if (this.#commits.isPauseDue()) await this.#commits.pause();
      const isLowest = !this.#commits.knownParentsOf(commit).some((parent) => this.included.has(parent));
      if (isLowest && !(await this.#isOutOfReach(commit))) return false;
    }
    return true;
  }

  oldestDate(): number {
    let oldest = Infinity;
    for (const commit of this.included) oldest = Math.min(oldest, commit.date);
    return oldest;
  }

  edges(): Set<CommitNode> {
    const edges = new Set<CommitNode>();
    if (this.#excluded.size === 0) return edges;
    for (const commit of this.included) {
      for (const parent of this.#commits.knownParentsOf(commit)) if (!this.included.has(parent)) edges.add(parent);
    }
    return edges;
  }

  /** A commit cannot reach one of its own descendants, nor one of the same or a higher generation. */
  async #isOutOfReach(target: CommitNode): Promise<boolean> {
    const doubts = new Set<CommitNode>();
    for (const commit of this.#waiting) {
      if (commit.generation === Infinity || commit.generation > target.generation) doubts.add(commit);
    }
    const ancestors = new Set([target]);
    for (const commit of ancestors) {
      doubts.delete(commit);
      if (doubts.size === 0) return true;
      if (this.#commits.isPauseDue()) await this.#commits.pause();
      for (const parent of this.#commits.knownParentsOf(commit)) ancestors.add(parent);
    }
    return false;
  }

  #enqueue(commit: CommitNode): void {
    this.#waiting.add(commit);
    this.#queue.push(commit);
  }
}

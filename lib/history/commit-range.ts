import type { CommitCache, CommitNode } from './commit-cache.js';
import { byGeneration, CommitQueue } from './commit-queue.js';

/** How many more commits an inexact walk visits after the dates say that it could stop. Git's SLOP is 5. */
const SLOP = 100;

export interface CommitRange {
  /** Roughly newest first. */
  readonly commits: ReadonlySet<CommitNode>;
  /** The boundary: the excluded parents of those commits. */
  readonly edges: ReadonlySet<CommitNode>;
}

/**
 * Returns the commits reachable from `include` but not from `exclude`. Dates only order the walk: it stops once it has
 * proven that no remaining excluded commit reaches an included one, which at worst reads all that `exclude` reaches.
 *
 * @param exact If false, the walk may stop without that proof, and clock skew may leave excluded commits in the result.
 */
export async function findCommitRange(
  commits: CommitCache,
  include: Iterable<CommitNode>,
  exclude: Iterable<CommitNode>,
  exact: boolean,
): Promise<CommitRange> {
  const walk = new RangeWalk(commits);
  for (const commit of exclude) walk.exclude(commit);
  for (const commit of include) walk.include(commit);
  while (walk.hasIncludedQueued) await walk.step();

  // Doubling the stride keeps the total cost of the `isComplete` checks proportional to that of the walk.
  for (let stride = 1, slop = SLOP; slop > 0 && !(await walk.isComplete()); stride *= 2) {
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
  readonly #commits: CommitCache;
  readonly #excluded = new Set<CommitNode>();
  readonly #queue = new CommitQueue(byGeneration);
  /** The commits in the queue: seen, but with their parents not yet visited. */
  readonly #queued = new Set<CommitNode>();
  #includedQueued = 0;

  constructor(commits: CommitCache) {
    this.#commits = commits;
  }

  get hasIncludedQueued(): boolean {
    return this.#includedQueued > 0;
  }

  get next(): CommitNode | undefined {
    return this.#queue.peek();
  }

  include(commit: CommitNode): void {
    if (this.#excluded.has(commit) || this.included.has(commit)) return;
    this.included.add(commit);
    this.#includedQueued++;
    this.#enqueue(commit);
  }

  /** Marks the commit as excluded (git's UNINTERESTING), along with any of its ancestors that were included. */
  exclude(first: CommitNode): void {
    for (const stack = [first]; stack.length > 0;) {
      const commit = stack.pop()!;
      if (this.#excluded.has(commit)) continue;
      this.#excluded.add(commit);
      if (!this.included.delete(commit)) this.#enqueue(commit);
      else if (this.#queued.has(commit)) this.#includedQueued--;
      else for (const parent of this.#commits.knownParentsOf(commit)) stack.push(parent);
    }
  }

  async step(): Promise<void> {
    const commit = this.#queue.pop()!;
    const isIncluded = this.included.has(commit);
    this.#queued.delete(commit);
    if (isIncluded) this.#includedQueued--;
    for (const parent of await this.#commits.parentsOf(commit)) {
      if (isIncluded) this.include(parent);
      else this.exclude(parent);
    }
  }

  /** Whether no queued commit can reach an included one. It is enough to test those that have no included parent. */
  async isComplete(): Promise<boolean> {
    if (this.#queued.size === 0) return true;
    for (const commit of this.included) {
      if (this.#commits.isPauseDue()) await this.#commits.pause();
      const hasNoIncludedParent = !this.#commits.knownParentsOf(commit).some((parent) => this.included.has(parent));
      if (hasNoIncludedParent && !(await this.#isUnreachableFromQueue(commit))) return false;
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
  async #isUnreachableFromQueue(target: CommitNode): Promise<boolean> {
    const mayReach = new Set<CommitNode>();
    for (const commit of this.#queued) {
      if (commit.generation === Infinity || commit.generation > target.generation) mayReach.add(commit);
    }
    const ancestors = new Set([target]);
    for (const commit of ancestors) {
      mayReach.delete(commit);
      if (mayReach.size === 0) return true;
      if (this.#commits.isPauseDue()) await this.#commits.pause();
      for (const parent of this.#commits.knownParentsOf(commit)) ancestors.add(parent);
    }
    return false;
  }

  #enqueue(commit: CommitNode): void {
    this.#queued.add(commit);
    this.#queue.push(commit);
  }
}

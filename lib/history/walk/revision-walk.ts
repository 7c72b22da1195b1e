import type { Eventually } from '../../../streams/async/eventually.js';
import { ignore } from '../../../streams/tolerate.js';
import { BadObject } from '../../object/errors.js';
import type { CommitQueue } from '../commit-queue.js';
import type { CommitTable } from './commit-table.js';
import { BOTTOM, EXCLUDED, EXPANDED, QUEUED, SEEN, TREESAME } from './flags.js';
import type { PathSimplifier } from './simplify.js';
import { newestFirst, sortTopologically, type TopologicalOrder } from './topological-order.js';

/** How many excluded commits are visited after the dates say that the walk could stop. Git's number. */
const SLOP = 5;

export interface WalkPlan {
  /** Commits, in the order that breaks ties between equal dates. */
  readonly tips: readonly { readonly hexsha: string; readonly isExcluded: boolean }[];
  /** Limits the walk to the commits that change some paths. */
  readonly simplifier?: PathSimplifier | undefined;
  readonly rewriteParents?: boolean | undefined;
  readonly firstParent?: boolean | undefined;
  /** The walk does not go past a commit older than this. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
  readonly order?: TopologicalOrder | undefined;
  /** Takes only the tips, and not their ancestors: git's `--no-walk`. */
  readonly isAlone?: boolean | undefined;
  /** Hides commits, but not their ancestors. */
  readonly isShown?: ((row: number) => Eventually<boolean>) | undefined;
}

/**
 * Selects and orders commits as `git rev-list` does. It streams, unless there are excluded tips or an order: then the
 * first step reads the whole range. Like git, it trusts the dates to tell when no more commits can turn out excluded.
 */
export class RevisionWalk {
  readonly #table: CommitTable;
  readonly #plan: WalkPlan;
  readonly #queue: CommitQueue<number>;
  #includedQueued = 0;
  /** For a walk that does not stream: the commits that are left, last first. */
  #listed: number[] | undefined;
  /** The last commit returned. Its parents are read only when the caller asks for more. */
  #unexpanded: number | undefined;

  private constructor(table: CommitTable, plan: WalkPlan) {
    this.#table = table;
    this.#plan = plan;
    this.#queue = newestFirst(table);
  }

  static async start(table: CommitTable, plan: WalkPlan): Promise<RevisionWalk> {
    const walk = new RevisionWalk(table, plan);
    const rows = plan.tips.map(({ hexsha }) => table.rowOf(hexsha));
    for (const row of rows) {
      if (table.commits.isPauseDue()) await table.commits.pause();
      await table.load(row);
    }
    const bottoms = rows.filter((_, at) => plan.tips[at]!.isExcluded);
    for (const row of bottoms) table.flags[row]! |= BOTTOM;
    for (const row of bottoms) walk.#exclude(row);
    for (const row of rows) walk.#enqueue(row);
    if (bottoms.length > 0 || plan.order) {
      const range = await walk.#readRange();
      walk.#listed = (plan.order ? await sortTopologically(table, range, plan.order) : range).reverse();
    }
    return walk;
  }

  /** Before the first step: the excluded commits that border on the range. */
  *edges(): Generator<number, void> {
    const table = this.#table;
    for (const row of this.#listed ?? []) {
      if (table.flags[row]! & EXCLUDED) yield row;
      else yield* table.parentsOf(row).filter((parent) => table.flags[parent]! & EXCLUDED);
    }
  }

  /** Returns the next commit's row, or `undefined` at the end. */
  async next(): Promise<number | undefined> {
    const table = this.#table;
    const { simplifier, rewriteParents, since = -Infinity, until = Infinity, isShown } = this.#plan;
    for (;;) {
      if (table.commits.isPauseDue()) await table.commits.pause();
      const expanding = this.#unexpanded !== undefined && this.#expand(this.#unexpanded);
      if (expanding) await expanding;
      this.#unexpanded = undefined;

      const row = this.#listed ? this.#listed.pop() : this.#dequeue();
      if (row === undefined) return undefined;
      if (table.dates[row]! < since || table.flags[row]! & EXCLUDED) continue;
      if (simplifier) await this.#expand(row);
      else if (!this.#listed) this.#unexpanded = row;

      if (table.flags[row]! & TREESAME && !(rewriteParents && simplifier!.joinsHistories(row))) continue;
      if (table.dates[row]! > until || (isShown && !(await isShown(row)))) continue;
      if (rewriteParents) await simplifier?.rewriteParents(row, (ancestor) => this.#expandAhead(ancestor));
      return row;
    }
  }

  async #readRange(): Promise<number[]> {
    const table = this.#table;
    const { since = -Infinity, until = Infinity } = this.#plan;
    const range: number[] = [];
    let lastDate = Infinity;
    for (let slop = SLOP, row; slop > 0 && (row = this.#dequeue()) !== undefined;) {
      if (table.commits.isPauseDue()) await table.commits.pause();
      if (table.dates[row]! < since) this.#exclude(row);
      if (table.flags[row]! & EXCLUDED) {
        await this.#expandExcluded(row);
        const next = this.#queue.peek();
        slop = this.#includedQueued > 0 || (next !== undefined && table.dates[next]! >= lastDate) ? SLOP : slop - 1;
        continue;
      }
      await this.#expand(row);
      if (table.dates[row]! > until) continue;
      lastDate = table.dates[row]!;
      range.push(row);
    }
    return range;
  }

  /** Simplifies a commit's parents and queues them, once. */
  #expand(row: number): Eventually<void> {
    const { flags } = this.#table;
    if (flags[row]! & EXPANDED) return;
    flags[row]! |= EXPANDED;
    const { simplifier } = this.#plan;
    return simplifier ? simplifier.simplify(row).then(() => this.#enqueueParents(row)) : this.#enqueueParents(row);
  }

  async #expandAhead(row: number): Promise<void> {
    const table = this.#table;
    if (table.commits.isPauseDue()) await table.commits.pause();
    // With `firstParent`, the other parents are never loaded, and stay as they are.
    if (!this.#listed && table.isLoaded(row)) await this.#expand(row);
  }

  #enqueueParents(row: number): Eventually<void> {
    const table = this.#table;
    if (this.#plan.isAlone) return;
    const count = this.#plan.firstParent ? Math.min(table.parentCount(row), 1) : table.parentCount(row);
    for (let index = 0; index < count; index++) {
      const loading = table.load(table.parentAt(row, index));
      if (loading) return this.#enqueueParentsAfter(loading, row, index, count);
      this.#enqueue(table.parentAt(row, index));
    }
  }

  async #enqueueParentsAfter(loading: Promise<void>, row: number, first: number, count: number): Promise<void> {
    await loading;
    for (const parent of this.#table.parentsOf(row).slice(first, count)) {
      await this.#table.load(parent);
      this.#enqueue(parent);
    }
  }

  async #expandExcluded(row: number): Promise<void> {
    for (const parent of this.#table.parentsOf(row)) {
      try {
        await this.#table.load(parent);
        this.#exclude(parent);
        this.#enqueue(parent);
      } catch (error) {
        // As in git, history may be missing where it would only be excluded.
        ignore([BadObject], error);
      }
    }
  }

  /** Marks a commit, its parents, and their ancestors as far as they are loaded and not yet marked. */
  #exclude(first: number): void {
    const table = this.#table;
    for (const stack = [first]; stack.length > 0;) {
      const row = stack.pop()!;
      if ((table.flags[row]! & (QUEUED | EXCLUDED)) === QUEUED) this.#includedQueued--;
      table.flags[row]! |= EXCLUDED;
      for (const parent of table.parentsOf(row)) if (!(table.flags[parent]! & EXCLUDED)) stack.push(parent);
    }
  }

  #enqueue(row: number): void {
    const { flags } = this.#table;
    if (flags[row]! & SEEN) return;
    flags[row]! |= SEEN | QUEUED;
    if (!(flags[row]! & EXCLUDED)) this.#includedQueued++;
    this.#queue.push(row);
  }

  #dequeue(): number | undefined {
    const row = this.#queue.pop();
    if (row === undefined) return undefined;
    const { flags } = this.#table;
    flags[row]! &= ~QUEUED;
    if (!(flags[row]! & EXCLUDED)) this.#includedQueued--;
    return row;
  }
}

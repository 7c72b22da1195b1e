import type { CommitCache, CommitNode } from '../../history/commit-cache.js';
import { findCommitRange } from '../../history/commit-range.js';
import { CommitTable } from '../../history/walk/commit-table.js';
import type { Faults } from '../grep/faults.js';

const LISTED = 1;
const BROKEN = 2;

/** Lists commits as rows of a table, each once and newest first. It reports those that cannot be read, and goes on. */
export class CommitList {
  readonly table: CommitTable;
  readonly #faults: Faults;

  constructor(commits: CommitCache, faults: Faults) {
    this.table = new CommitTable(commits);
    this.#faults = faults;
  }

  async inRange(include: readonly CommitNode[], exclude: readonly CommitNode[]): Promise<number[]> {
    const { table } = this;
    const rows: number[] = [];
    // A range is usually short, and its walk ends without reading all that is excluded.
    const starts =
      exclude.length > 0 ? (await findCommitRange(table.commits, include, exclude, true)).commits : include;
    for (const { hexsha } of starts) await this.#add(table.rowOf(hexsha), rows);
    for (const row of exclude.length > 0 ? [] : rows) {
      for (const parent of table.parentsOf(row)) await this.#add(parent, rows);
    }
    return this.#newestFirst(rows);
  }

  /** Those of the objects that are commits, and have not been listed yet. */
  async othersAmong(objects: AsyncIterable<{ readonly hexsha: string; readonly type: string }>): Promise<number[]> {
    const rows: number[] = [];
    for await (const { hexsha, type } of objects)
      if (type === 'commit') await this.#add(this.table.rowOf(hexsha), rows);
    return this.#newestFirst(rows);
  }

  async parentTreesOf(row: number): Promise<string[]> {
    const trees: string[] = [];
    for (const parent of this.table.parentsOf(row)) if (await this.#load(parent)) trees.push(this.table.treeAt(parent));
    return trees;
  }

  async #add(row: number, rows: number[]): Promise<void> {
    if (this.table.commits.isPauseDue()) await this.table.commits.pause();
    if (this.table.flags[row] || !(await this.#load(row))) return;
    this.table.flags[row] = LISTED;
    rows.push(row);
  }

  async #load(row: number): Promise<boolean> {
    const { table } = this;
    if (table.flags[row] === BROKEN) return false;
    try {
      await table.load(row);
      return true;
    } catch (error) {
      table.flags[row] = BROKEN;
      this.#faults.report(error, table.hexAt(row));
      return false;
    }
  }

  #newestFirst(rows: number[]): number[] {
    const { dates } = this.table;
    return rows.sort((a, b) => dates[b]! - dates[a]!);
  }
}

import { type Column, freeTable } from '../../../../streams/memory/column.js';
import { Phase } from '../../../../streams/phase.js';
import type { OperationOptions } from '../../../../streams/progress.js';
import { ignore, ignoring } from '../../../../streams/tolerate.js';
import type { CommitTable } from '../../../history/walk/commit-table.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../../object/errors.js';
import { peel, WrongObjectType } from '../../../object/read-parsed.js';
import { MAX_GRAPH_DATE } from '../../../pack/format/commit-graph/encoder.js';
import type { Ref } from '../../../refs/ref-store.js';

/** What an absent or damaged object throws. `verify` reports those, and gc works around them. */
export const FAULTS = [BadObject, CorruptObject, LimitExceeded, WrongObjectType];

/** A ref that leads to a commit. */
export interface Tip {
  readonly name: string;
  readonly row: number;
}

/** All the commits that the refs reach, by their rows in a table, sorted and numbered. */
export class SortedHistory {
  readonly table: CommitTable;
  readonly tips: readonly Tip[];
  /** Parents first. A chain of first parents stays together as far as it can. */
  readonly order: Column;
  /**
   * Topological levels. It is 0 for a commit that a commit-graph cannot hold: one that is unreadable, whose date does
   * not fit, or that descends from such a one.
   */
  readonly levels: Column;
  /** Each commit's date, raised where needed to exceed its parents'. */
  readonly correctedDates: Column;

  private constructor(table: CommitTable, tips: readonly Tip[]) {
    this.table = table;
    this.tips = tips;
    this.order = table.newColumn(Uint32Array);
    this.levels = table.newColumn(Uint32Array);
    this.correctedDates = table.newColumn(Float64Array);
  }

  /** @param table An empty one. */
  static async read(table: CommitTable, refs: readonly Ref[], options: OperationOptions): Promise<SortedHistory> {
    const { commits } = table;
    const tips: Tip[] = [];
    for (const { name, hexsha } of refs) {
      const object = await peel(commits.db, hexsha).catch(ignoring(...FAULTS));
      if (object?.type === 'commit') tips.push({ name, row: table.rowOf(object.hexsha) });
      if (commits.isPauseDue()) await commits.pause();
    }
    const phase = new Phase('Reading commits', undefined, options);
    // Loading a commit gives rows to its parents.
    for (let row = 0; row < table.count; row++) {
      try {
        const loading = table.load(row);
        if (loading) await loading;
      } catch (error) {
        ignore(FAULTS, error);
      }
      if (phase.step()) await phase.pause();
    }
    const history = new SortedHistory(table, tips);
    await history.#sort();
    return history;
  }

  close(): void {
    freeTable(this.order, this.levels, this.correctedDates);
  }

  /** A depth-first search, which finishes each commit after its parents. */
  async #sort(): Promise<void> {
    const { table } = this;
    /** One more than the number of parents that have been entered. */
    const progress = table.newColumn(Uint32Array);
    const stack = table.newColumn(Uint32Array);
    for (let start = 0, finished = 0; start < table.count; start++) {
      if (progress[start] !== 0) continue;
      progress[(stack[0] = start)] = 1;
      for (let top = 0; top >= 0;) {
        const row = stack[top]!;
        const index = progress[row]!++ - 1;
        if (index < table.parentCount(row)) {
          const parent = table.parentAt(row, index);
          if (progress[parent] === 0) progress[(stack[++top] = parent)] = 1;
          continue;
        }
        this.#number((this.order[finished++] = row));
        top--;
        if (table.commits.isPauseDue()) await table.commits.pause();
      }
    }
    freeTable(progress, stack);
  }

  #number(row: number): void {
    const { table, levels, correctedDates } = this;
    const date = table.dates[row]!;
    if (!table.isLoaded(row) || !(date >= 0 && date <= MAX_GRAPH_DATE)) return;
    let [level, corrected] = [1, Math.max(date, 1)];
    for (const parent of table.parentsOf(row)) {
      if (levels[parent] === 0) return;
      level = Math.max(level, levels[parent]! + 1);
      corrected = Math.max(corrected, correctedDates[parent]! + 1);
    }
    levels[row] = level;
    correctedDates[row] = corrected;
  }
}

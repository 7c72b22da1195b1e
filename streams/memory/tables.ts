import { freeTable } from './charges.js';
import { type Column, type ColumnType, newColumn, shortened } from './column.js';
import type { MemoryBudget } from './memory-budget.js';
import { newRecords, type Records } from './records.js';

/** Allocates the tables of one job, and frees them together. */
export class Tables {
  readonly budget: MemoryBudget | undefined;
  readonly #owned: object[] = [];

  constructor(budget: MemoryBudget | undefined) {
    this.budget = budget;
  }

  readonly column = (Type: ColumnType, length: number): Column => this.own(newColumn(this.budget, Type, length));

  records(width: number, count: number): Records {
    return this.own(newRecords(this.budget, width, count));
  }

  own<T extends object>(table: T): T {
    if (this.budget?.isCeiling) this.#owned.push(table);
    return table;
  }

  /** Returns the rows below `count` that pass `test`, in order. */
  rowsWhere(count: number, test: (row: number) => boolean): Column {
    const rows = this.column(Uint32Array, count);
    let found = 0;
    for (let row = 0; row < count; row++) if (test(row)) rows[found++] = row;
    return shortened(rows, found);
  }

  /** Returns the elements of `rows` that pass `test`, in order. */
  filter(rows: Column, test: (row: number, at: number) => boolean): Column {
    const kept = this.rowsWhere(rows.length, (at) => test(rows[at]!, at));
    for (let at = 0; at < kept.length; at++) kept[at] = rows[kept[at]!]!;
    return kept;
  }

  /** A stable counting sort by an integer key below `keyCount`. */
  sortByKey(rows: Column, keyCount: number, keyOf: (row: number) => number): Column {
    const starts = newColumn(this.budget, Uint32Array, keyCount + 1);
    for (let i = 0; i < rows.length; i++) starts[keyOf(rows[i]!) + 1]!++;
    for (let key = 1; key < keyCount; key++) starts[key]! += starts[key - 1]!;
    const sorted = this.column(Uint32Array, rows.length);
    for (let i = 0; i < rows.length; i++) sorted[starts[keyOf(rows[i]!)]!++] = rows[i]!;
    freeTable(starts);
    return sorted;
  }

  free(): void {
    for (const table of this.#owned.splice(0)) freeTable(table);
  }
}

import { CommitQueue } from '../commit-queue.js';
import type { CommitTable } from './commit-table.js';

/**
 * Both put every commit before its parents. Where that leaves a choice, `date` takes the newest commit (git's
 * `--date-order`), and `topo` stays on one line of history (`--topo-order`).
 */
export type TopologicalOrder = 'date' | 'topo';

/** Kahn's algorithm. Commits without children keep their order in `rows`, except as dates decide. */
export async function sortTopologically(
  table: CommitTable,
  rows: readonly number[],
  order: TopologicalOrder,
): Promise<number[]> {
  // A commit outside the list has a negative count, which never comes to 0.
  const childrenLeft = table.newColumn(Int32Array).fill(-1);
  for (const row of rows) childrenLeft[row] = 0;
  for (const row of rows) {
    for (const parent of table.parentsOf(row)) if (childrenLeft[parent]! >= 0) childrenLeft[parent]!++;
  }
  const tips = rows.filter((row) => childrenLeft[row] === 0);
  const ready = order === 'date' ? newestFirst(table) : ([] as number[]);
  for (const row of order === 'date' ? tips : tips.reverse()) ready.push(row);

  const sorted: number[] = [];
  for (let row; (row = ready.pop()) !== undefined;) {
    if (table.commits.isPauseDue()) await table.commits.pause();
    sorted.push(row);
    for (const parent of table.parentsOf(row)) if (--childrenLeft[parent]! === 0) ready.push(parent);
  }
  return sorted;
}

export function newestFirst(table: CommitTable): CommitQueue<number> {
  return new CommitQueue<number>((a, b) => table.dates[a]! - table.dates[b]!);
}

import { freeTable } from '../../../../streams/memory/column.js';
import type { SortedHistory, Tip } from './sorted-history.js';

/** How many branches get bitmaps, newest first. Each may cost a walk and a few kilobytes. */
const MAX_BRANCHES = 200;
/** The gap between bitmaps doubles from HEAD down, to this or to a thousandth of the commits, whichever is more. */
const MIN_WIDEST_GAP = 100;

const [UNSEEN, SEEN, SELECTED] = [0, 1, 2];

/**
 * Chooses the commits that get a bitmap, and returns their rows with parents first. They lie on the refs' chains of
 * first parents, so that a walk down from any commit soon meets one, and the walk that builds each is short.
 */
export function selectCommits(history: SortedHistory, preferredPrefixes: readonly string[]): number[] {
  const { table, order } = history;
  const states = table.newColumn(Uint8Array);
  const widestGap = Math.max(MIN_WIDEST_GAP, table.count / 1000);
  const followChain = (tip: number, firstGap: number): void => {
    for (let row = tip, gap = firstGap, distance = 0; states[row] === UNSEEN; distance++) {
      states[row] = distance >= gap ? SELECTED : SEEN;
      if (distance >= gap) [distance, gap] = [0, Math.min(2 * gap, widestGap)];
      if (table.parentCount(row) > 0) row = table.parentAt(row, 0);
    }
  };

  const tips = history.tips.toSorted((a, b) => table.dates[b.row]! - table.dates[a.row]!);
  const under = (prefix: string): Tip[] => tips.filter(({ name }) => name.startsWith(prefix));
  const head = under('HEAD');
  const preferred = [...head, ...preferredPrefixes.flatMap(under), ...under('refs/heads/').slice(0, MAX_BRANCHES)];
  for (const { row } of head) followChain(row, 1);
  for (const { row } of [...preferred, ...tips]) followChain(row, widestGap);
  for (const { row } of preferred) states[row] = SELECTED;
  const rows: number[] = [];
  for (const row of order) if (states[row] === SELECTED) rows.push(row);
  freeTable(states);
  return rows;
}

import type { LineChange } from '../../diff/lines/diff-lines.js';

/** Adjacent lines of the blamed file that are also adjacent in one older version. Lines count from 0. */
export interface LineRun {
  /** Where they begin in the blamed file. */
  readonly finalStart: number;
  /** Where they begin in that version. */
  readonly start: number;
  readonly count: number;
}

export interface SplitRuns {
  /** The lines that the parent has too, with `start` in the parent's version. */
  readonly unchanged: LineRun[];
  readonly changed: LineRun[];
}

/** Divides runs by the diff from a parent's version. Runs may overlap: a merge can hold one old line twice. */
export function splitRuns(runs: readonly LineRun[], changes: readonly LineChange[]): SplitRuns {
  const split: SplitRuns = { unchanged: [], changed: [] };
  for (const run of runs) {
    const end = run.start + run.count;
    let next = firstEndingAfter(changes, run.start);
    for (let at = run.start; at < end;) {
      const change = changes[next];
      const finalStart = run.finalStart + at - run.start;
      if (!change || at < change.afterStart) {
        const shift = next > 0 ? changes[next - 1]!.beforeEnd - changes[next - 1]!.afterEnd : 0;
        const count = Math.min(end, change?.afterStart ?? end) - at;
        split.unchanged.push({ finalStart, start: at + shift, count });
        at += count;
      } else {
        const count = Math.min(end, change.afterEnd) - at;
        if (count > 0) split.changed.push({ finalStart, start: at, count });
        at += count;
        next++;
      }
    }
  }
  return split;
}

function firstEndingAfter(changes: readonly LineChange[], line: number): number {
  let low = 0;
  for (let high = changes.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (changes[middle]!.afterEnd > line) high = middle;
    else low = middle + 1;
  }
  return low;
}

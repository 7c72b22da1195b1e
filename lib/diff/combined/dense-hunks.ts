import type { Parents, Row } from './merged-lines.js';

export const HIDDEN = 0;
export const SHOWN = 1;
/** Context above a hunk, which is shown without the lines deleted above it. */
export const LEADING = 2;

type Rows = ReadonlyMap<number, Row>;

/**
 * Says for each line of the result, and for one more, whether a dense combined diff shows it. It leaves out the places
 * where there were only two versions and the merge took one of them.
 */
export function chooseLines(rows: Rows, lineCount: number, parentCount: number, context: number): Uint8Array {
  const everyParent = 'x'.repeat(parentCount);
  const differing = [...rows.keys()].sort((a, b) => a - b);
  const kept = clustersOf(differing, rows, context).filter((cluster) => {
    const sets = new Set<Parents>();
    for (const line of cluster) {
      const { addedTo, deleted } = rows.get(line)!;
      if (addedTo) sets.add(addedTo);
      for (const { parents } of deleted) sets.add(parents);
    }
    return sets.size > 1 || sets.has(everyParent);
  });

  const states = new Uint8Array(lineCount + 1);
  for (const cluster of kept) {
    const [first, last] = [cluster[0]!, cluster.at(-1)!];
    for (let line = first - 1; line >= Math.max(0, first - context) && states[line] === HIDDEN; line--) {
      states[line] = LEADING;
    }
    states.fill(SHOWN, first, Math.max(last + 1, contextEnd(last, rows, context)));
  }
  return states;
}

/** Groups lines, each of which is next to the one before it or within its context. */
function clustersOf(lines: readonly number[], rows: Rows, context: number): number[][] {
  const clusters: number[][] = [];
  for (const line of lines) {
    const last = clusters.at(-1)?.at(-1);
    if (last !== undefined && (line === last + 1 || line < contextEnd(last, rows, context)))
      clusters.at(-1)!.push(line);
    else clusters.push([line]);
  }
  return clusters;
}

/** A line that only has deletions above it is itself the first line of context. */
function contextEnd(line: number, rows: Rows, context: number): number {
  return line + (rows.get(line)!.addedTo ? 1 : 0) + context;
}

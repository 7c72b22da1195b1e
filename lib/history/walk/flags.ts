// What a walk records about each commit, in `CommitTable.flags`.

/** It has entered the queue, now or earlier. */
export const SEEN = 1;
export const QUEUED = 2;
/** Its parents have been simplified and queued. */
export const EXPANDED = 4;
/** An excluded tip reaches it: git's UNINTERESTING. */
export const EXCLUDED = 8;
/** It is itself an excluded tip. */
export const BOTTOM = 16;
/** It changes nothing at the paths asked for. */
export const TREESAME = 32;

/** Whether simplification may follow a parent. An excluded tip counts, so that a range keeps its connection to it. */
export function isRelevant(flags: number): boolean {
  return (flags & (EXCLUDED | BOTTOM)) !== EXCLUDED;
}

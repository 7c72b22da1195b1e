import { setImmediate } from 'node:timers';

/** How long synchronous work may run inside an asynchronous call before the event loop gets a turn. */
const SLICE_MILLISECONDS = 8;

/** For loops whose steps take a microsecond or so: how many to run between two calls of `pace`. */
export const STEPS_PER_PACE = 512;

let sliceEnd = 0;
let sliceOver: Promise<void> | undefined;

/**
 * Whether this turn of the event loop has had its share of work. Use as `while (isOverdue()) await nextTurn()`:
 * the slice is shared, so a thousand concurrent callers stall the loop no longer than one.
 */
export function isOverdue(): boolean {
  if (sliceOver) return Date.now() > sliceEnd;
  sliceEnd = Date.now() + SLICE_MILLISECONDS;
  sliceOver = new Promise((resolve) => {
    setImmediate(() => {
      sliceOver = undefined;
      resolve();
    });
  });
  return false;
}

/** Resolves once the event loop has come round. */
export function nextTurn(): Promise<void> | undefined {
  return sliceOver;
}

/** A stopping point for a long loop: waits if the event loop is due a turn, and throws if the work was aborted. */
export async function pace(signal?: AbortSignal): Promise<void> {
  while (isOverdue()) await nextTurn();
  signal?.throwIfAborted();
}

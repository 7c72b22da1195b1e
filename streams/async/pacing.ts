// Cooperative time slicing, so that long synchronous work does not block the event loop.
import { onNextTurn } from '../platform/runtime.js';

/** How long synchronous work may run inside an asynchronous call before it yields to the event loop. */
const SLICE_MILLISECONDS = 8;

/** For loops whose steps take a microsecond or so: how many to run between two calls of `pace`. */
export const STEPS_PER_PACE = 512;

let sliceEnd = 0;
let sliceOver: Promise<void> | undefined;

/**
 * Whether the current time slice is used up. Use as `while (shouldYield()) await nextTurn()`: the slice is shared, so a
 * thousand concurrent callers block the event loop no longer than one.
 */
export function shouldYield(): boolean {
  if (sliceOver) return Date.now() > sliceEnd;
  sliceEnd = Date.now() + SLICE_MILLISECONDS;
  sliceOver = new Promise((resolve) => {
    onNextTurn(() => {
      sliceOver = undefined;
      resolve();
    });
  });
  return false;
}

/** Resolves on the next turn of the event loop. */
export function nextTurn(): Promise<void> | undefined {
  return sliceOver;
}

/** A checkpoint for a long loop: yields to the event loop if the slice is used up, and throws if aborted. */
export async function pace(signal?: AbortSignal): Promise<void> {
  while (shouldYield()) await nextTurn();
  signal?.throwIfAborted();
}

/** Runs a computation that yields wherever it may pause, and returns its result. */
export async function runPaced<T>(steps: Generator<undefined, T>, signal?: AbortSignal): Promise<T> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await pace(signal);
  }
}

/** Like `runPaced`, without the pauses. */
export function runUnpaced<T>(steps: Generator<undefined, T>): T {
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

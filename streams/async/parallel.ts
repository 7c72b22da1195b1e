// Bounded, ordered concurrency for requests, and the abort controllers that it needs.
import { allowManyListeners } from '../platform/runtime.js';

/** Returns a controller that aborts when `signal` does, until `unlink` is called. It allows any number of listeners. */
export function linkedController(signal: AbortSignal | undefined): { controller: AbortController; unlink: () => void } {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const forward = (): void => controller.abort(signal!.reason);
  allowManyListeners(controller.signal);
  signal?.addEventListener('abort', forward);
  return { controller, unlink: () => signal?.removeEventListener('abort', forward) };
}

export async function withController<T>(
  signal: AbortSignal | undefined,
  work: (controller: AbortController) => Promise<T>,
): Promise<T> {
  const { controller, unlink } = linkedController(signal);
  try {
    return await work(controller);
  } finally {
    unlink();
  }
}

/** Slots for tasks that run ahead of their consumer. Sharing one pool bounds the memory of all its users. */
export interface SlotPool {
  free: number;
}

/**
 * Runs `work` on each item and yields the results in order. One item is always in flight, plus one for each slot it can
 * take from `extraSlots`. `work` is called before the next item is pulled. No task outlives the generator.
 */
export async function* mapAhead<T, U>(
  items: Iterable<T> | AsyncIterable<T>,
  extraSlots: SlotPool,
  signal: AbortSignal | undefined,
  work: (item: T, signal: AbortSignal) => Promise<U>,
): AsyncGenerator<U, void> {
  const { controller, unlink } = linkedController(signal);
  const running: Promise<U>[] = [];
  let borrowed = 0;
  try {
    for await (const item of items) {
      controller.signal.throwIfAborted();
      const result = work(item, controller.signal);
      // Avoids an unhandled rejection; the error is thrown when this result is awaited.
      result.catch(() => {});
      running.push(result);
      if (extraSlots.free > 0) {
        extraSlots.free--;
        borrowed++;
      } else {
        yield await running.shift()!;
      }
    }
    while (running.length > 0) yield await running.shift()!;
  } finally {
    controller.abort();
    unlink();
    await Promise.allSettled(running);
    extraSlots.free += borrowed;
  }
}

/** Runs `work` on each item, `concurrency` at a time, and returns the results in order. */
export async function mapParallel<T, U>(
  items: Iterable<T> | AsyncIterable<T>,
  concurrency: number,
  signal: AbortSignal | undefined,
  work: (item: T, signal: AbortSignal) => Promise<U>,
): Promise<U[]> {
  const results: U[] = [];
  for await (const result of mapAhead(items, { free: concurrency - 1 }, signal, work)) results.push(result);
  return results;
}

import { setMaxListeners } from 'node:events';

/** A controller that follows `signal` until it is unlinked. Any number of requests may listen to it. */
export function linkedStop(signal: AbortSignal | undefined): { stop: AbortController; unlink: () => void } {
  signal?.throwIfAborted();
  const stop = new AbortController();
  const forward = (): void => stop.abort(signal!.reason);
  setMaxListeners(0, stop.signal);
  signal?.addEventListener('abort', forward);
  return { stop, unlink: () => signal?.removeEventListener('abort', forward) };
}

export async function withStop<T>(
  signal: AbortSignal | undefined,
  work: (stop: AbortController) => Promise<T>,
): Promise<T> {
  const { stop, unlink } = linkedStop(signal);
  try {
    return await work(stop);
  } finally {
    unlink();
  }
}

/** Places for work that runs ahead of its consumer. All who share them take a fixed amount of memory between them. */
export interface SparePlaces {
  free: number;
}

/**
 * Runs `work` on each item, and gives the results in order. One item is always under way, and more while there are
 * spare places. `work` is called before the next item is taken. When it ends, nothing is still running.
 */
export async function* mapAhead<T, U>(
  items: Iterable<T> | AsyncIterable<T>,
  spare: SparePlaces,
  signal: AbortSignal | undefined,
  work: (item: T, signal: AbortSignal) => Promise<U>,
): AsyncGenerator<U, void> {
  const { stop, unlink } = linkedStop(signal);
  const running: Promise<U>[] = [];
  let borrowed = 0;
  try {
    for await (const item of items) {
      stop.signal.throwIfAborted();
      const result = work(item, stop.signal);
      // It is thrown when its turn comes.
      result.catch(() => {});
      running.push(result);
      if (spare.free > 0) {
        spare.free--;
        borrowed++;
      } else {
        yield await running.shift()!;
      }
    }
    while (running.length > 0) yield await running.shift()!;
  } finally {
    stop.abort();
    unlink();
    await Promise.allSettled(running);
    spare.free += borrowed;
  }
}

/** Runs `work` on each item, `width` at a time, and collects the results in order. */
export async function mapParallel<T, U>(
  items: Iterable<T> | AsyncIterable<T>,
  width: number,
  signal: AbortSignal | undefined,
  work: (item: T, signal: AbortSignal) => Promise<U>,
): Promise<U[]> {
  const results: U[] = [];
  for await (const result of mapAhead(items, { free: width - 1 }, signal, work)) results.push(result);
  return results;
}

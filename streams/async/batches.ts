import { isPromise } from '../realms.js';
import type { Eventually } from './eventually.js';
import { isOverdue, pace } from './pacing.js';

/** Bulk work as synchronous runs, so that each item passes through only one asynchronous generator. */
export type Batches<T> = AsyncIterable<Iterable<Eventually<T | undefined>>>;

/** The items of all runs, without the `undefined` ones, giving the event loop its turns. */
export async function* flatten<T>(runs: Batches<T>, signal?: AbortSignal): AsyncGenerator<T, void> {
  signal?.throwIfAborted();
  for await (const run of runs) {
    for (const pending of run) {
      const item = isPromise(pending) ? await pending : pending;
      if (item !== undefined) yield item;
      if (isOverdue() || signal?.aborted) await pace(signal);
    }
  }
}

/** As a loop over `flatten`, for a caller that has the event loop to itself: an item that is at hand awaits nothing. */
export async function visitEach<T>(runs: Batches<T>, visit: (item: T) => Promise<void> | undefined): Promise<void> {
  for await (const run of runs) {
    for (const pending of run) {
      const item = isPromise(pending) ? await pending : pending;
      const visiting = item === undefined ? undefined : visit(item);
      if (visiting) await visiting;
    }
  }
}

export async function* mapBatches<T, U>(items: AsyncIterable<T>, toRun: (item: T) => U): AsyncGenerator<U, void> {
  for await (const item of items) yield toRun(item);
}

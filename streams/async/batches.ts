import { isPromise } from '../realms.js';
import type { Eventually } from './eventually.js';
import { pace, shouldYield } from './pacing.js';

/** Items grouped into synchronous batches, so that each passes through only one asynchronous generator. */
export type Batches<T> = AsyncIterable<Iterable<Eventually<T | undefined>>>;

/** Yields the items of all batches, skipping `undefined`, and lets the event loop run in between. */
export async function* flatten<T>(batches: Batches<T>, signal?: AbortSignal): AsyncGenerator<T, void> {
  signal?.throwIfAborted();
  for await (const batch of batches) {
    for (const pending of batch) {
      const item = isPromise(pending) ? await pending : pending;
      if (item !== undefined) yield item;
      if (shouldYield() || signal?.aborted) await pace(signal);
    }
  }
}

/** Like a loop over `flatten`, but it awaits only promises. For a caller that may block the event loop. */
export async function visitEach<T>(batches: Batches<T>, visit: (item: T) => Promise<void> | undefined): Promise<void> {
  for await (const batch of batches) {
    for (const pending of batch) {
      const item = isPromise(pending) ? await pending : pending;
      const visiting = item === undefined ? undefined : visit(item);
      if (visiting) await visiting;
    }
  }
}

export async function* mapBatches<T, U>(items: AsyncIterable<T>, toBatch: (item: T) => U): AsyncGenerator<U, void> {
  for await (const item of items) yield toBatch(item);
}

// Reading the streams and iterables that users pass in.
import type { Bytes } from '../bytes/bytes.js';
import { InvalidArgument } from '../errors.js';
import { destroyIfReadable } from '../platform/readable.js';
import { isBytes } from '../realms.js';
import { pace, shouldYield } from './pacing.js';

/**
 * Yields `source` in pieces of at most `maxLength`. Throws on anything but bytes, such as the strings of a Readable
 * with an encoding. An abort ends it even while the source is stalled.
 */
export async function* checkedPieces(
  source: Bytes,
  maxLength: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array, void> {
  for await (const piece of isBytes(source) ? [source] : signal ? untilAborted(source, signal) : source) {
    if (!isBytes(piece)) throw new InvalidArgument(`a source must give bytes, not a ${typeof piece}`);
    for (let at = 0; at < piece.length; at += maxLength) {
      yield piece.subarray(at, at + maxLength);
      if (shouldYield() || signal?.aborted) await pace(signal);
    }
  }
}

/** Yields the items of `source`. On abort it throws the reason at once, even if the source is stalled. */
export async function* untilAborted<T>(
  source: Iterable<T> | AsyncIterable<T>,
  signal: AbortSignal,
): AsyncGenerator<T, void> {
  if (!(Symbol.asyncIterator in source)) return void (yield* source);
  const iterator = source[Symbol.asyncIterator]();
  let interrupt: (reason: unknown) => void = () => {};
  const onAbort = (): void => interrupt(signal.reason);
  signal.addEventListener('abort', onAbort);
  try {
    for (;;) {
      signal.throwIfAborted();
      const step = await new Promise<IteratorResult<T>>((resolve, reject) => {
        interrupt = reject;
        iterator.next().then(resolve, reject);
      });
      if (step.done) return;
      yield step.value;
    }
  } finally {
    signal.removeEventListener('abort', onAbort);
    if (signal.aborted) destroyIfReadable(source);
    // Not awaited: it queues behind a read that may never end.
    iterator.return?.().catch(() => {});
  }
}

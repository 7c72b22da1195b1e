import type { ChunkProducer } from '../../readable/chunk-stream.js';
import type { StreamBudget } from '../../readable/stream-budget.js';

export type Readable = ReadableStream<Buffer> & AsyncIterable<Buffer>;
export type Writable = WritableStream<Uint8Array>;

/** @internal A web stream that starts its producer at the first read. */
export class ChunkStream extends ReadableStream<Buffer> {
  constructor(produce: ChunkProducer, budget: StreamBudget, signal?: AbortSignal) {
    super(new ChunkSource(produce, budget, signal), { highWaterMark: 0 });
  }

  static {
    // Not every browser can iterate over a stream.
    (this.prototype as Partial<AsyncIterable<Buffer>>)[Symbol.asyncIterator] ??= function (this: ChunkStream) {
      return chunksOf(this);
    };
  }
}

class ChunkSource {
  readonly #produce: ChunkProducer;
  readonly #budget: StreamBudget;
  readonly #signal: AbortSignal | undefined;
  readonly #stopProducer = new AbortController();
  readonly #onAbort = (): void => void this.stop(this.#signal!.reason);
  #controller!: ReadableStreamDefaultController<Buffer>;
  #chunks: AsyncIterator<Buffer> | undefined;
  #closing: Promise<unknown> | undefined;

  constructor(produce: ChunkProducer, budget: StreamBudget, signal: AbortSignal | undefined) {
    this.#produce = produce;
    this.#budget = budget;
    this.#signal = signal;
  }

  start(controller: ReadableStreamDefaultController<Buffer>): void {
    this.#controller = controller;
  }

  async pull(): Promise<void> {
    try {
      if (!this.#chunks) {
        this.#signal?.throwIfAborted();
        this.#signal?.addEventListener('abort', this.#onAbort);
        this.#budget.running.add(this);
        this.#chunks = this.#produce(this.#stopProducer.signal)[Symbol.asyncIterator]();
      }
      const step = await this.#chunks.next();
      if (this.#closing) return;
      // A copy: if the reader transferred the chunk's memory to a worker, the producer and later chunks would lose it.
      if (!step.done) return this.#controller.enqueue(Buffer.from(step.value));
      await this.#close();
      this.#controller.close();
    } catch (error) {
      await this.stop(error);
    }
  }

  cancel(): Promise<void> {
    this.#stopProducer.abort();
    return this.#close().then(() => {});
  }

  /** Fails the stream with `reason`, and waits until the producer has cleaned up. */
  stop(reason: unknown): Promise<void> {
    this.#controller.error(reason);
    return this.cancel().catch(() => {});
  }

  #close(): Promise<unknown> {
    this.#signal?.removeEventListener('abort', this.#onAbort);
    return (this.#closing ??= Promise.resolve(this.#chunks?.return?.()).finally(() =>
      this.#budget.running.delete(this),
    ));
  }
}

async function* chunksOf(stream: ReadableStream<Buffer>): AsyncGenerator<Buffer, void> {
  const reader = stream.getReader();
  try {
    for (let step; !(step = await reader.read()).done;) yield step.value;
  } finally {
    await reader.cancel();
    reader.releaseLock();
  }
}

/** @internal A stream that is locked is cancelled by the loop that reads it. */
export function destroyIfReadable(source: unknown): void {
  if (source instanceof ReadableStream && !source.locked) source.cancel().catch(() => {});
}

/** @internal */
export async function pipeInto(chunks: AsyncIterable<Buffer>, output: Writable, signal?: AbortSignal): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  const source = new ReadableStream<Buffer>({
    async pull(controller) {
      const step = await iterator.next();
      if (step.done) controller.close();
      else controller.enqueue(step.value);
    },
    cancel: () => void iterator.return?.().catch(() => {}),
  });
  await source.pipeTo(output, signal && { signal });
}

import { ChunkStream, type Readable } from '../../streams/platform/readable.js';
import type { ChunkProducer } from '../../streams/readable/chunk-stream.js';
import type { StreamBudget } from '../../streams/readable/stream-budget.js';
import { LimitExceeded } from './errors.js';
import type { StreamedContent } from './records.js';

export interface StreamSettings {
  readonly budget: StreamBudget;
  readonly maxReadSize: number;
}

/** Content whose stream is created on first use, so that an `OStream` that is never read costs nothing. */
export class LazyContent implements StreamedContent {
  readonly #length: number;
  readonly #produce: ChunkProducer;
  readonly #settings: StreamSettings;
  readonly #signal: AbortSignal | undefined;
  #stream: Readable | undefined;

  constructor(length: number, produce: ChunkProducer, settings: StreamSettings, signal?: AbortSignal) {
    this.#length = length;
    this.#produce = produce;
    this.#settings = settings;
    this.#signal = signal;
  }

  get stream(): Readable {
    return (this.#stream ??= new ChunkStream(this.#produce, this.#settings.budget, this.#signal));
  }

  async read(): Promise<Buffer> {
    const { maxReadSize } = this.#settings;
    if (this.#length > maxReadSize) throw tooLargeToRead(this.#length, maxReadSize);
    let data: Buffer | undefined;
    let filled = 0;
    for await (const chunk of this.stream as AsyncIterable<Buffer>) {
      // Allocate only after the first chunk arrives, since a corrupt header can declare any size.
      data ??= chunk.length === this.#length ? chunk : Buffer.allocUnsafe(this.#length);
      filled += data === chunk ? chunk.length : chunk.copy(data, filled);
    }
    // If part of the stream was consumed earlier, the rest of the buffer is uninitialized memory, so zero it.
    return data?.fill(0, filled).subarray(0, filled) ?? Buffer.alloc(0);
  }
}

export function tooLargeToRead(size: number, limit: number): LimitExceeded {
  const what = size > limit ? `the content has ${size} bytes` : 'the content is a delta on something larger';
  return new LimitExceeded(what, limit, 'maxReadSize', 'use stream() and take it in chunks');
}

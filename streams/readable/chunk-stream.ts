import { Readable } from 'node:stream';
import type { StreamBudget } from './stream-budget.js';

/** Produces chunks on demand. `signal` aborts when the stream is destroyed, to interrupt a wait for the next chunk. */
export type ChunkProducer = (signal: AbortSignal) => AsyncIterable<Buffer>;

/** A byte stream that starts its producer at the first read, and emits `close` only once that has cleaned up. */
export class ChunkStream extends Readable {
  readonly #produce: ChunkProducer;
  readonly #budget: StreamBudget;
  #producer: { readonly chunks: AsyncIterator<Buffer>; readonly stop: AbortController } | undefined;

  /** @internal */
  constructor(produce: ChunkProducer, budget: StreamBudget, signal?: AbortSignal) {
    super({ signal });
    this.#produce = produce;
    this.#budget = budget;
  }

  /** @internal Destroys it with `reason`, and waits until it has closed. */
  stop(reason: Error): Promise<unknown> {
    // An abandoned stream has no error listener, and its error must not crash the process.
    this.on('error', () => {}).destroy(reason);
    return new Promise((resolve) => this.once('close', resolve));
  }

  /** @internal */
  override _read(): void {
    if (!this.#producer) {
      const stop = new AbortController();
      this.#budget.running.add(this);
      this.#producer = { chunks: this.#produce(stop.signal)[Symbol.asyncIterator](), stop };
    }
    this.#producer.chunks.next().then(
      (step) => this.push(step.done ? null : step.value),
      (error: Error) => this.destroy(error),
    );
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    if (!this.readableEnded) this.#producer?.stop.abort();
    const finish = (cleanupError?: Error): void => {
      this.#budget.running.delete(this);
      callback(error ?? cleanupError ?? null);
    };
    Promise.resolve(this.#producer?.chunks.return?.()).then(() => finish(), finish);
  }
}

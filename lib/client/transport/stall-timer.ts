import { clearTimeout, setTimeout } from 'node:timers';
import { checkCount } from '../../../streams/arguments.js';
import { RemoteError } from '../errors.js';
import type { RemoteOptions } from '../options.js';

const DEFAULT_TIMEOUT = 120_000;
/** `setTimeout` fires at once for a longer delay. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/** Ends a connection whose remote keeps us waiting. Time that we spend on our own work does not count. */
export class StallTimer {
  readonly #controller = new AbortController();
  readonly #timeout: number;
  readonly #remote: string;
  readonly #callerSignal: AbortSignal | undefined;
  readonly #waiters = new Set<(reason: unknown) => void>();
  #timer: NodeJS.Timeout | undefined;
  #producers = 0;

  constructor(remote: string, { timeout = DEFAULT_TIMEOUT, signal }: RemoteOptions) {
    this.#remote = remote;
    this.#timeout = Math.min(timeout === Infinity ? timeout : checkCount('timeout', timeout, 1), MAX_TIMEOUT);
    this.#callerSignal = signal;
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.#onAbort);
  }

  /** Aborts at a stall, with the caller's signal, and at `stop`. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Waits for something that is up to the remote. */
  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#waiters.add(reject);
      promise
        .then(resolve, reject)
        .finally(() => this.#waiters.delete(reject) && this.restart())
        .catch(() => {});
      if (this.signal.aborted) this.stop(this.signal.reason);
      else this.restart();
    });
  }

  /** Waits for as long as it takes, but not beyond the caller's signal. */
  waitForUser<T>(promise: Promise<T>): Promise<T> {
    this.#producers++;
    return this.wait(promise).finally(() => this.#producers--);
  }

  /** Passes on what the remote sends. */
  async *receiving(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer, void> {
    const iterator = chunks[Symbol.asyncIterator]();
    for (let step; !(step = await this.wait(iterator.next())).done;) {
      yield Buffer.from(step.value.buffer, step.value.byteOffset, step.value.length);
    }
  }

  /** Passes on what we send. The remote has made progress whenever it takes a chunk. An error of ours ends everything. */
  async *sending(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
    let isProducing = false;
    const setProducing = (value: boolean): void => {
      this.#producers += Number(value) - Number(isProducing);
      isProducing = value;
      this.restart();
    };
    try {
      setProducing(true);
      for await (const chunk of chunks) {
        setProducing(false);
        yield chunk;
        setProducing(true);
      }
    } catch (error) {
      if (isProducing) this.stop(error);
      throw error;
    } finally {
      setProducing(false);
    }
  }

  restart(): void {
    clearTimeout(this.#timer);
    if (this.#waiters.size === 0 || this.#producers > 0) return;
    const stall = (): void =>
      this.stop(new RemoteError('timeout', `${this.#remote} has not answered for ${this.#timeout} ms`));
    this.#timer = setTimeout(stall, this.#timeout);
  }

  /** Rejects every wait, now and later. */
  stop(reason?: unknown): void {
    this.#callerSignal?.removeEventListener('abort', this.#onAbort);
    clearTimeout(this.#timer);
    this.#controller.abort(reason);
    for (const reject of this.#waiters) reject(this.signal.reason);
    this.#waiters.clear();
  }

  readonly #onAbort = (): void => this.stop(this.#callerSignal!.reason);
}

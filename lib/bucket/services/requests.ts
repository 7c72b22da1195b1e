import { createHistogram } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { Settings } from '../options.js';
import { withController } from '../../../streams/async/parallel.js';
import { Attempt, RequestInterrupted } from './attempt.js';
import { concurrentPartsFor } from './parts.js';

/** The SDKs retry failures before the response begins. These attempts cover timeouts and truncated responses. */
const MAX_ATTEMPTS = 3;
/** A throttled request is retried until the delays add up to this many timeouts. */
const BUSY_TIMEOUTS = 4;
const MIN_BACKOFF = 50;
/** Cloudflare R2 takes one write a second to a key. */
const MAX_BACKOFF = 1000;

/** Request counters since the repository was opened. The SDKs' own retries are not counted. */
export interface RequestMetrics {
  readonly requests: number;
  readonly bytesReceived: number;
  readonly bytesSent: number;
  /** Milliseconds from sending a request to its last byte; 0 before the first. */
  readonly latencyP50: number;
  readonly latencyP99: number;
}

/** @internal The service throttled the request: retry later. The message has the HTTP status and error code. */
export class ServiceBusy extends Error {}

type Call<T> = (attempt: Attempt) => Promise<T>;

/** @internal Every request passes through here, to be queued, timed and counted. */
export class Requests {
  bytesReceived = 0;
  bytesSent = 0;
  bytesInFlight = 0;
  /** How many parts of one upload may be in flight. */
  readonly concurrentParts: number;
  readonly #latencyMicroseconds = createHistogram();
  readonly #semaphore: Semaphore;
  readonly #timeout: number;
  readonly #inFlight = new Set<AbortController>();
  #isClosed = false;

  constructor({ concurrency, timeout }: Pick<Settings, 'concurrency' | 'timeout'>, memory?: number) {
    this.concurrentParts = concurrentPartsFor(memory);
    this.#semaphore = new Semaphore(concurrency);
    this.#timeout = timeout;
  }

  /** `call` may be retried, so it must be idempotent. */
  send<T>(call: Call<T>, signal?: AbortSignal): Promise<T> {
    return this.#retry((timeout) => this.#semaphore.use(signal, () => this.#attempt(call, timeout, signal)), signal);
  }

  /** Like `send`, but bypasses the concurrency limit. */
  sendUnqueued<T>(call: Call<T>): Promise<T> {
    return this.#retry((timeout) => this.#attempt(call, timeout, undefined), undefined);
  }

  metrics(): RequestMetrics {
    const { bytesReceived, bytesSent } = this;
    const [latencyP50 = 0, latencyP99] = [50, 99].map(
      (percentile) => this.#latencyMicroseconds.percentile(percentile) / 1000,
    );
    return { requests: this.#latencyMicroseconds.count, bytesReceived, bytesSent, latencyP50, latencyP99: latencyP99! };
  }

  close(): void {
    this.#isClosed = true;
    for (const controller of this.#inFlight) controller.abort(new AlreadyClosed('the database was closed'));
  }

  async #retry<T>(tryOnce: (timeout: number) => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    for (let attempts = 1, backoff = MIN_BACKOFF, waited = 0; ;) {
      try {
        return await tryOnce(this.#timeout * 2 ** (attempts - 1));
      } catch (error) {
        if (error instanceof RequestInterrupted && attempts++ < MAX_ATTEMPTS) continue;
        if (!(error instanceof ServiceBusy) || waited >= BUSY_TIMEOUTS * this.#timeout) throw error;
      }
      // Exponential backoff with jitter, so that competing clients spread out.
      await this.#abortable(signal, (controller) =>
        setTimeout(backoff * (0.5 + Math.random()), undefined, { signal: controller.signal }),
      );
      waited += backoff;
      backoff = Math.min(2 * backoff, MAX_BACKOFF);
    }
  }

  #attempt<T>(call: Call<T>, timeout: number, signal: AbortSignal | undefined): Promise<T> {
    return this.#abortable(signal, async (controller) => {
      const start = performance.now();
      const attempt = new Attempt(controller, timeout, this);
      try {
        return await call(attempt);
      } finally {
        attempt.end();
        this.#latencyMicroseconds.record(Math.ceil((performance.now() - start) * 1000) || 1);
      }
    });
  }

  /** Runs `work` with a controller that is aborted by `signal` or by `close`. */
  #abortable<T>(signal: AbortSignal | undefined, work: (controller: AbortController) => Promise<T>): Promise<T> {
    if (this.#isClosed) throw new AlreadyClosed('the database is closed');
    return withController(signal, async (controller) => {
      this.#inFlight.add(controller);
      try {
        return await work(controller);
      } catch (error) {
        throw controller.signal.aborted ? controller.signal.reason : error;
      } finally {
        this.#inFlight.delete(controller);
      }
    });
  }
}

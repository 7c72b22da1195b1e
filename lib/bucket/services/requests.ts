import { createHistogram } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { Settings } from '../options.js';
import { withStop } from '../parallel.js';
import { Attempt, Interrupted } from './attempt.js';

/** The SDKs retry what fails before the answer begins. These tries are for silence, and for answers that break off. */
const TRIES = 3;
/** A service that says "not now" is asked again for this many timeouts. */
const BUSY_TIMEOUTS = 4;
const FIRST_PAUSE = 50;
/** Cloudflare R2 takes one write a second to a key. */
const LONGEST_PAUSE = 1000;

/** What a repository has asked of its service since it was opened. The SDKs' own retries are not seen. */
export interface RequestMetrics {
  readonly requests: number;
  readonly bytesReceived: number;
  readonly bytesSent: number;
  /** Milliseconds from sending a request to its last byte; 0 before the first. */
  readonly latencyP50: number;
  readonly latencyP99: number;
}

/** @internal The service asks for the request to be sent again later. The message gives its status and code. */
export class Busy extends Error {}

type Call<T> = (attempt: Attempt) => Promise<T>;

/** @internal Every request passes through here, to be queued, timed and counted. */
export class Requests {
  bytesReceived = 0;
  bytesSent = 0;
  bytesUnanswered = 0;
  readonly #microseconds = createHistogram();
  readonly #gate: Semaphore;
  readonly #timeout: number;
  readonly #underWay = new Set<AbortController>();
  #isClosed = false;

  constructor({ concurrency, timeout }: Pick<Settings, 'concurrency' | 'timeout'>) {
    this.#gate = new Semaphore(concurrency);
    this.#timeout = timeout;
  }

  /** `call` may be run again, so it must do no harm twice. */
  send<T>(call: Call<T>, signal?: AbortSignal): Promise<T> {
    return this.#retry((timeout) => this.#gate.use(signal, () => this.#try(call, timeout, signal)), signal);
  }

  /** As `send`, but whatever else is under way. */
  sendAtOnce<T>(call: Call<T>): Promise<T> {
    return this.#retry((timeout) => this.#try(call, timeout, undefined), undefined);
  }

  metrics(): RequestMetrics {
    const { bytesReceived, bytesSent } = this;
    const [latencyP50 = 0, latencyP99] = [50, 99].map((rank) => this.#microseconds.percentile(rank) / 1000);
    return { requests: this.#microseconds.count, bytesReceived, bytesSent, latencyP50, latencyP99: latencyP99! };
  }

  close(): void {
    this.#isClosed = true;
    for (const stop of this.#underWay) stop.abort(new AlreadyClosed('the database was closed'));
  }

  async #retry<T>(tryOnce: (timeout: number) => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    for (let tries = 1, pause = FIRST_PAUSE, paused = 0; ;) {
      try {
        return await tryOnce(this.#timeout * 2 ** (tries - 1));
      } catch (error) {
        if (error instanceof Interrupted && tries++ < TRIES) continue;
        if (!(error instanceof Busy) || paused >= BUSY_TIMEOUTS * this.#timeout) throw error;
      }
      // At random, so that rivals spread out.
      await this.#stoppable(signal, (stop) =>
        setTimeout(pause * (0.5 + Math.random()), undefined, { signal: stop.signal }),
      );
      paused += pause;
      pause = Math.min(2 * pause, LONGEST_PAUSE);
    }
  }

  #try<T>(call: Call<T>, timeout: number, signal: AbortSignal | undefined): Promise<T> {
    return this.#stoppable(signal, async (stop) => {
      const start = performance.now();
      const attempt = new Attempt(stop, timeout, this);
      try {
        return await call(attempt);
      } finally {
        attempt.end();
        this.#microseconds.record(Math.ceil((performance.now() - start) * 1000) || 1);
      }
    });
  }

  /** Runs `work` with a controller that follows `signal`, and that `close` aborts too. */
  #stoppable<T>(signal: AbortSignal | undefined, work: (stop: AbortController) => Promise<T>): Promise<T> {
    if (this.#isClosed) throw new AlreadyClosed('the database is closed');
    return withStop(signal, async (stop) => {
      this.#underWay.add(stop);
      try {
        return await work(stop);
      } catch (error) {
        throw stop.signal.aborted ? stop.signal.reason : error;
      } finally {
        this.#underWay.delete(stop);
      }
    });
  }
}

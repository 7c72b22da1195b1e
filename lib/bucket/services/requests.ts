import { createHistogram } from 'node:perf_hooks';
import { addAbortSignal, type Readable } from 'node:stream';
import { Gate } from '../../../streams/gate.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { Settings } from '../options.js';
import { withStop } from '../parallel.js';

/** The SDKs retry what fails before the answer begins. These tries are for silence, and for answers that break off. */
const TRIES = 3;

/** What a repository has asked of its service since it was opened. The SDKs' own retries are not seen. */
export interface RequestMetrics {
  readonly requests: number;
  readonly bytesReceived: number;
  readonly bytesSent: number;
  /** Milliseconds from sending a request to its last byte; 0 before the first. */
  readonly latencyP50: number;
  readonly latencyP99: number;
}

/** @internal A request that got no answer, or only part of one. */
export class Interrupted extends Error {}

/** @internal Every request passes through here, to be queued, timed and counted. */
export class Requests {
  bytesReceived = 0;
  bytesSent = 0;
  readonly #microseconds = createHistogram();
  readonly #gate: Gate;
  readonly #timeout: number;
  readonly #underWay = new Set<AbortController>();
  #isClosed = false;

  constructor({ concurrency, timeout }: Pick<Settings, 'concurrency' | 'timeout'>) {
    this.#gate = new Gate(concurrency);
    this.#timeout = timeout;
  }

  /** `call` may be run again, so it must do no harm twice. */
  async send<T>(call: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.#gate.use(signal, () => this.#try(call, this.#timeout * 2 ** (tries - 1), signal));
      } catch (error) {
        if (!(error instanceof Interrupted) || tries === TRIES) throw error;
      }
    }
  }

  /** Reads the body of an answer, which has to be `length` bytes long. */
  async receive(body: NodeJS.ReadableStream, length: number | undefined, signal: AbortSignal): Promise<Buffer> {
    const pieces: Buffer[] = [];
    try {
      for await (const piece of addAbortSignal(signal, body as Readable)) pieces.push(piece as Buffer);
    } catch {
      throw new Interrupted('the answer broke off');
    }
    const bytes = Buffer.concat(pieces);
    this.bytesReceived += bytes.length;
    if (length !== undefined && bytes.length !== length) throw new Interrupted('the answer broke off');
    return bytes;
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

  #try<T>(call: (signal: AbortSignal) => Promise<T>, timeout: number, signal: AbortSignal | undefined): Promise<T> {
    if (this.#isClosed) throw new AlreadyClosed('the database is closed');
    return withStop(signal, async (stop) => {
      const start = performance.now();
      const timer = setTimeout(() => stop.abort(new Interrupted(`no answer in ${timeout} ms`)), timeout);
      this.#underWay.add(stop);
      try {
        return await call(stop.signal);
      } catch (error) {
        throw stop.signal.aborted ? stop.signal.reason : error;
      } finally {
        clearTimeout(timer);
        this.#underWay.delete(stop);
        this.#microseconds.record(Math.ceil((performance.now() - start) * 1000) || 1);
      }
    });
  }
}

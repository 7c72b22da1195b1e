import { addAbortSignal, Readable } from 'node:stream';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import type { BeforeLastByte } from './bucket.js';

const SLICE_SIZE = 16 * KiB;
/** Linux's largest send buffer. */
const SEND_BUFFER_SIZE = 4 * MiB;
const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** @internal A request timed out, its response was truncated, or its body was corrupted in transit. */
export class RequestInterrupted extends Error {}

/** @internal Counters shared by all the requests of a repository. */
export interface Traffic {
  bytesReceived: number;
  /** Bytes written to sockets by requests that are still waiting for a response. */
  bytesInFlight: number;
}

/** @internal One attempt at a request. It is aborted when no bytes move in either direction for `timeout` ms. */
export class Attempt {
  beforeLastByte: BeforeLastByte | undefined;
  readonly #controller: AbortController;
  readonly #timeout: number;
  readonly #traffic: Traffic;
  readonly #timer: NodeJS.Timeout;
  #graceTimer: NodeJS.Timeout | undefined;
  #bytesInFlight = 0;
  #hasEnded = false;

  constructor(controller: AbortController, timeout: number, traffic: Traffic) {
    this.#controller = controller;
    this.#timeout = timeout;
    this.#traffic = traffic;
    this.#timer = setTimeout(() => this.#onIdleTimeout(), timeout);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Restarts the timeout. */
  readonly noteProgress = (): void => {
    if (this.#hasEnded) return;
    clearTimeout(this.#graceTimer);
    this.#timer.refresh();
  };

  /** Streams `bytes` in slices as the socket accepts them, so that upload progress restarts the timeout. */
  bodyOf(bytes: Buffer): Readable {
    const noteSent = (count: number): void => {
      if (this.#hasEnded) return;
      this.#setBytesInFlight(count);
      this.noteProgress();
    };
    const { beforeLastByte } = this;
    const first = beforeLastByte ? bytes.subarray(0, -1) : bytes;
    async function* slices(): AsyncGenerator<Buffer> {
      for (let at = 0; at < first.length; at += SLICE_SIZE) {
        noteSent(at);
        yield first.subarray(at, at + SLICE_SIZE);
      }
      if (!beforeLastByte) return;
      await beforeLastByte();
      yield bytes.subarray(-1);
    }
    return Readable.from(slices(), { objectMode: false, highWaterMark: SLICE_SIZE });
  }

  /** Reads a response body. Throws `RequestInterrupted` if it fails or is not `length` bytes long. */
  async receive(body: NodeJS.ReadableStream, length: number | undefined): Promise<Buffer> {
    const pieces: Buffer[] = [];
    try {
      this.noteProgress();
      for await (const piece of addAbortSignal(this.signal, body as Readable)) {
        this.noteProgress();
        pieces.push(piece as Buffer);
      }
    } catch {
      throw new RequestInterrupted('the answer broke off');
    }
    const bytes = Buffer.concat(pieces);
    this.#traffic.bytesReceived += bytes.length;
    if (length !== undefined && bytes.length !== length) throw new RequestInterrupted('the answer broke off');
    return bytes;
  }

  end(): void {
    this.#hasEnded = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#graceTimer);
    this.#setBytesInFlight(0);
  }

  #setBytesInFlight(count: number): void {
    this.#traffic.bytesInFlight += count - this.#bytesInFlight;
    this.#bytesInFlight = count;
  }

  /**
   * Bytes in kernel or proxy buffers drain with no progress events, over a link that all uploads share. So an upload
   * waits one extra timeout for each `SEND_BUFFER_SIZE` in flight.
   */
  #onIdleTimeout(): void {
    const buffers = this.#bytesInFlight > 0 ? this.#traffic.bytesInFlight / SEND_BUFFER_SIZE : 0;
    const grace = Math.min(Math.floor(this.#timeout * buffers), MAX_TIMER_DELAY);
    const abort = (): void =>
      this.#controller.abort(new RequestInterrupted(`no answer in ${this.#timeout + grace} ms`));
    // Even a zero delay lets pending socket reads run first, in case it was this process that stalled.
    this.#graceTimer = setTimeout(abort, grace);
  }
}

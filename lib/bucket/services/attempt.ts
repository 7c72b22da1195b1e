import { addAbortSignal, Readable } from 'node:stream';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import type { Hold } from './bucket.js';

const SLICE_SIZE = 16 * KiB;
/** Linux's largest send buffer. */
const BUFFER_SIZE = 4 * MiB;
const LONGEST_TIMER = 2 ** 31 - 1;

/** @internal A request that got no answer, only part of one, or that was damaged on its way. */
export class Interrupted extends Error {}

/** @internal The counts that all the requests of a repository share. */
export interface Traffic {
  bytesReceived: number;
  /** Handed to the system by requests that are still waiting for their answers. */
  bytesUnanswered: number;
}

/** @internal One try of a request. It is aborted when nothing has moved, in either direction, for `timeout` ms. */
export class Attempt {
  hold: Hold | undefined;
  readonly #stop: AbortController;
  readonly #timeout: number;
  readonly #traffic: Traffic;
  readonly #timer: NodeJS.Timeout;
  #grace: NodeJS.Timeout | undefined;
  #unanswered = 0;
  #isOver = false;

  constructor(stop: AbortController, timeout: number, traffic: Traffic) {
    this.#stop = stop;
    this.#timeout = timeout;
    this.#traffic = traffic;
    this.#timer = setTimeout(() => this.#onSilence(), timeout);
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** Restarts the timeout. */
  readonly noteProgress = (): void => {
    if (this.#isOver) return;
    clearTimeout(this.#grace);
    this.#timer.refresh();
  };

  /** A body that is handed over as fast as the socket takes it, so that its progress shows. */
  bodyOf(bytes: Buffer): Readable {
    const noteSent = (count: number): void => {
      if (this.#isOver) return;
      this.#setUnanswered(count);
      this.noteProgress();
    };
    const { hold } = this;
    const first = hold ? bytes.subarray(0, -1) : bytes;
    async function* slices(): AsyncGenerator<Buffer> {
      for (let at = 0; at < first.length; at += SLICE_SIZE) {
        noteSent(at);
        yield first.subarray(at, at + SLICE_SIZE);
      }
      if (!hold) return;
      await hold();
      yield bytes.subarray(-1);
    }
    return Readable.from(slices(), { objectMode: false, highWaterMark: SLICE_SIZE });
  }

  /** Reads the body of an answer, which has to be `length` bytes long. */
  async receive(body: NodeJS.ReadableStream, length: number | undefined): Promise<Buffer> {
    const pieces: Buffer[] = [];
    try {
      this.noteProgress();
      for await (const piece of addAbortSignal(this.signal, body as Readable)) {
        this.noteProgress();
        pieces.push(piece as Buffer);
      }
    } catch {
      throw new Interrupted('the answer broke off');
    }
    const bytes = Buffer.concat(pieces);
    this.#traffic.bytesReceived += bytes.length;
    if (length !== undefined && bytes.length !== length) throw new Interrupted('the answer broke off');
    return bytes;
  }

  end(): void {
    this.#isOver = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#grace);
    this.#setUnanswered(0);
  }

  #setUnanswered(count: number): void {
    this.#traffic.bytesUnanswered += count - this.#unanswered;
    this.#unanswered = count;
  }

  /**
   * Bytes in the buffers of the system or of a proxy drain unseen, over a link that all uploads share. So an upload
   * waits one more timeout for each buffer's worth.
   */
  #onSilence(): void {
    const buffers = this.#unanswered > 0 ? this.#traffic.bytesUnanswered / BUFFER_SIZE : 0;
    const grace = Math.min(Math.floor(this.#timeout * buffers), LONGEST_TIMER);
    const giveUp = (): void => this.#stop.abort(new Interrupted(`no answer in ${this.#timeout + grace} ms`));
    // Even with no grace, this lets the sockets be read first, in case it is this process that has stalled.
    this.#grace = setTimeout(giveUp, grace);
  }
}

import type { EventEmitter } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { KiB } from '../../../streams/bytes/bytes.js';
import { malformed, overLimit, Refusal } from '../errors.js';

/** The conventional status (from nginx) to log when the client disconnects. */
const CLIENT_CLOSED_REQUEST = 499;

/** One request and its response. Every wait for the client has an idle timeout, and `signal` aborts on disconnect. */
export class Exchange {
  readonly request: IncomingMessage;
  bytesReceived = 0;
  bytesSent = 0;
  readonly #response: ServerResponse;
  readonly #idleTimeout: number;
  readonly #abortController = new AbortController();

  constructor(request: IncomingMessage, response: ServerResponse, idleTimeout: number) {
    this.request = request;
    this.#response = response;
    this.#idleTimeout = idleTimeout;
    const onClose = (): void => this.#abortController.abort(new Refusal('the client went away', CLIENT_CLOSED_REQUEST));
    if (request.socket.destroyed) onClose();
    // A pipelined response that is still queued gets no `close` event from its socket.
    request.socket.once('close', onClose);
    response.once('close', () => {
      request.socket.off('close', onClose);
      onClose();
    });
  }

  get signal(): AbortSignal {
    return this.#abortController.signal;
  }

  get headersSent(): boolean {
    return this.#response.headersSent;
  }

  /** Whether the response has backpressure. */
  get needsDrain(): boolean {
    return this.#response.writableNeedDrain;
  }

  /** Returns the request body, gunzipped if needed. Checks the headers immediately, and reads lazily. */
  body(limit: number, option: string): AsyncIterable<Buffer> {
    const { 'content-encoding': encoding = 'identity', 'content-length': length } = this.request.headers;
    const isGzip = /^(x-)?gzip$/i.test(encoding);
    if (!isGzip && encoding !== 'identity') throw new Refusal('a body must be plain or in gzip', 415);
    const tooLarge = (status?: number): Refusal => overLimit('the request is too large', limit, option, status);
    if (Number(length) > limit) throw tooLarge(413);
    return this.#read(isGzip, limit, tooLarge);
  }

  /** Sets the status and headers, unless they have been sent. */
  setHead(status: number, headers: OutgoingHttpHeaders): void {
    if (this.headersSent) return;
    this.#response.statusCode = status;
    const all = { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff', ...headers };
    for (const [name, value] of Object.entries(all)) this.#response.setHeader(name, value);
  }

  /** Queues a Buffer or a byte string. Await `drain` after large writes. */
  write(data: Buffer | string): void {
    if (this.signal.aborted) return;
    this.bytesSent += data.length;
    this.#response.write(data, 'latin1');
  }

  async drain(): Promise<void> {
    if (this.needsDrain) await this.#waitFor(this.#response, ['drain']);
    this.signal.throwIfAborted();
  }

  /** Ends the response, and resolves when it has been flushed. */
  async end(): Promise<void> {
    const { request } = this;
    // Git reads no response until it has sent everything, so discard the rest of a refused body, up to the idle
    // timeout.
    if (!request.complete) await this.#waitFor(request.unpipe().resume(), ['end']);
    const sent = this.#waitFor(this.#response, ['finish']);
    this.#response.end();
    await sent;
  }

  /** Destroys the socket: the only way to signal an error in the middle of a pack without a side-band. */
  destroyConnection(reason: unknown): void {
    this.#abortController.abort(reason);
    this.request.socket.destroy();
  }

  async *#read(isGzip: boolean, limit: number, tooLarge: () => Refusal): AsyncGenerator<Buffer, void> {
    const source: Readable = isGzip ? this.request.pipe(createGunzip({ chunkSize: 64 * KiB })) : this.request;
    if (isGzip) {
      source.on('error', () => {});
      this.signal.addEventListener('abort', () => source.destroy());
    }
    for (;;) {
      this.signal.throwIfAborted();
      if (isGzip && source.errored) throw malformed(`its gzip is damaged: ${source.errored.message}`);
      const chunk = source.read() as Buffer | null;
      if (chunk) {
        if ((this.bytesReceived += chunk.length) > limit) throw tooLarge();
        yield chunk;
      } else if (source.readableEnded) return;
      else await this.#waitFor(source, ['readable', 'end', 'error']);
    }
  }

  #waitFor(emitter: EventEmitter, events: readonly string[]): Promise<void> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const onTimeout = (): void =>
        this.destroyConnection(overLimit('the client is idle', this.#idleTimeout, 'idleTimeout', 408));
      const timer = setTimeout(onTimeout, this.#idleTimeout);
      const settle = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', settle);
        for (const event of events) emitter.off(event, settle);
        if (signal.aborted) reject(signal.reason as Error);
        else resolve();
      };
      signal.addEventListener('abort', settle);
      for (const event of events) emitter.on(event, settle);
    });
  }
}

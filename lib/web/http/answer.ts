import type { OutgoingHttpHeaders } from 'node:http';
import type { Exchange } from '../../server/http/exchange.js';
import { CONTENT_SECURITY_POLICY } from '../html/index.js';
import { cacheControl, isFresh } from './headers.js';

export interface Body {
  readonly bytes: Buffer;
  readonly type: string;
  readonly etag: string;
}

const GUARDS = { 'Content-Security-Policy': CONTENT_SECURITY_POLICY, 'Referrer-Policy': 'same-origin' };

/** Writes one response, with the headers that every route has. For HEAD it sends no body. */
export class Answer {
  readonly #exchange: Exchange;
  readonly #isPrivate: boolean;

  constructor(exchange: Exchange, isPrivate: boolean) {
    this.#exchange = exchange;
    this.#isPrivate = isPrivate;
  }

  get #isHead(): boolean {
    return this.#exchange.request.method === 'HEAD';
  }

  caching(etag: string, isImmutable: boolean): OutgoingHttpHeaders {
    return { ETag: etag, 'Cache-Control': cacheControl(isImmutable, this.#isPrivate) };
  }

  /** Answers with status 304 if the client has this version, and returns whether it did. */
  endIfFresh(etag: string, headers: OutgoingHttpHeaders): boolean {
    const isCurrent = isFresh(this.#exchange.request.headers, etag);
    if (isCurrent) this.#exchange.setHead(304, { ...GUARDS, ...headers });
    return isCurrent;
  }

  cacheable({ bytes, type, etag }: Body, isImmutable: boolean, extra?: OutgoingHttpHeaders): void {
    const headers = { ...this.caching(etag, isImmutable), ...extra };
    if (!this.endIfFresh(etag, headers)) this.send(200, { ...headers, 'Content-Type': type }, bytes);
  }

  send(status: number, headers: OutgoingHttpHeaders, bytes?: Buffer): void {
    this.#exchange.setHead(status, { ...GUARDS, 'Content-Length': bytes?.length ?? 0, ...headers });
    if (bytes && !this.#isHead) this.#exchange.write(bytes);
  }

  /** The headers wait for the first chunk, so that an early failure still gets its own status. */
  async stream(
    status: number,
    headers: OutgoingHttpHeaders,
    open: () => Promise<AsyncIterable<Buffer>>,
  ): Promise<void> {
    const exchange = this.#exchange;
    const all = { ...GUARDS, ...headers };
    for await (const chunk of this.#isHead ? [] : await open()) {
      exchange.setHead(status, all);
      exchange.write(chunk);
      await exchange.drain();
    }
    exchange.setHead(status, all);
  }
}

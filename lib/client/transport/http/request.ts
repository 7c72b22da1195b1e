// One HTTP request, through `node:http` or the caller's `fetch`. It follows no redirect, and retries nothing.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

export interface HttpRequest {
  readonly headers: Readonly<Record<string, string>>;
  /** With a body, the method is POST. */
  readonly body: Buffer | AsyncIterable<Buffer> | undefined;
  readonly signal: AbortSignal;
}

export interface HttpResponse {
  readonly status: number;
  header(name: string): string | undefined;
  readonly body: AsyncIterable<Uint8Array> | Iterable<never>;
}

export type Requester = (url: URL, request: HttpRequest) => Promise<HttpResponse>;

export function fetchRequester(fetch: typeof globalThis.fetch): Requester {
  return async (url, { headers, body, signal }) => {
    const method = body ? 'POST' : 'GET';
    const response = await fetch(url.href, { method, headers, body, signal, redirect: 'manual', duplex: 'half' });
    return {
      status: response.status,
      header: (name) => response.headers.get(name) ?? undefined,
      body: response.body ?? [],
    };
  };
}

/** @param route Says how to reach a URL: its proxy, certificates or socket. */
export function nodeRequester(route: (url: URL, signal: AbortSignal) => Promise<https.RequestOptions>): Requester {
  return async (url, { headers, body, signal }) => {
    const options = await route(url, signal);
    signal.throwIfAborted();
    const { request: open } = (options.protocol ?? url.protocol) === 'https:' ? https : http;
    const request = open(url, {
      ...options,
      method: body ? 'POST' : 'GET',
      headers: { 'Accept-Encoding': 'gzip', ...headers, ...options.headers },
    });
    // As an option, the signal would also reach the socket, which outlives the request.
    signal.addEventListener('abort', () => request.destroy());
    // An error after the response has begun also ends its body, where it is reported.
    request.on('error', () => {});
    if (body && Symbol.asyncIterator in body) pipeline(body, request).catch(() => {});
    else request.end(body);
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    response.on('error', () => {});
    const gunzip = /gzip$/i.test(response.headers['content-encoding'] ?? '') ? createGunzip() : undefined;
    if (gunzip) pipeline(response, gunzip).catch(() => {});
    return {
      status: response.statusCode!,
      header: (name) => response.headers[name]?.toString(),
      body: gunzip ?? response,
    };
  };
}

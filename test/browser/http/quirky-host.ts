// A static host on loopback, which can have each of the habits of real ones.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { gzipSync } from 'node:zlib';

export interface Quirks {
  /** The status for a missing file, or `page` for the answer of a single-page application. Default 404. */
  missing?: number | 'page';
  /** `ignored`: every answer is whole. A number: the most that one answer holds. */
  ranges?: 'ignored' | number;
  /** Compresses every file, and takes a range of the compressed bytes. */
  compresses?: boolean;
  /** Sends a `.gz` file with `Content-Encoding: gzip`. */
  labelsGzip?: boolean;
  /** Leaves out `Content-Range`, which to a program is the same as CORS hiding it. */
  hidesContentRange?: boolean;
  refusesHead?: boolean;
  /** A CDN: answers each URL from the first copy it saw, whatever the request's headers. */
  caches?: RegExp;
  /** Which answers have `Access-Control-Allow-Origin`. */
  cors?: 'always' | 'successes';
  headers?: Record<string, string>;
  /** Returns true if it has dealt with the request. */
  intercept?: (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
}

const PAGE = Buffer.from(`<!DOCTYPE html>\n<title>An application</title>${' '.repeat(50_000)}`);
const running = new Set<http.Server>();

export async function startHost(root: string, quirks: Quirks = {}) {
  const host = { url: '', quirks, requests: [] as { method; path; url; headers }[], bytesSent: 0 };
  const cached = new Map();
  const server = http.createServer((request, response) => {
    const { method, url, headers } = request;
    const name = decodeURIComponent(new URL(url, host.url).pathname.slice(1));
    host.requests.push({ method, path: name, url, headers });
    if (quirks.intercept?.(request, response)) return;
    const send = (status, fields = {}, body = Buffer.alloc(0)) => {
      const isShared = quirks.cors === 'always' || (quirks.cors && status < 300);
      const cors = isShared ? { 'access-control-allow-origin': '*' } : {};
      response.writeHead(status, { 'content-length': body.length, ...cors, ...fields, ...quirks.headers }).end(body);
      if (method === 'GET') host.bytesSent += body.length;
    };
    if (method === 'OPTIONS' || (method === 'HEAD' && quirks.refusesHead)) return send(405);

    const file = path.join(root, name);
    const isFile = file.startsWith(root) && fs.statSync(file, { throwIfNoEntry: false })?.isFile();
    let body = cached.get(url) ?? (isFile ? fs.readFileSync(file) : undefined);
    if (quirks.caches?.test(name)) cached.set(url, body);
    if (!body && quirks.missing !== 'page') return send(quirks.missing ?? 404);
    const fields = { 'content-type': body ? 'application/octet-stream' : 'text/html' };
    if (isFile) fields['last-modified'] = fs.statSync(file).mtime.toUTCString();
    body ??= PAGE;
    if (quirks.compresses) body = gzipSync(body, { level: 1 });
    if (quirks.compresses || (quirks.labelsGzip && name.endsWith('.gz'))) fields['content-encoding'] = 'gzip';

    const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '') ?? [];
    if (first === undefined || quirks.ranges === 'ignored') return send(200, fields, body);
    const start = Number(first);
    if (start >= body.length) return send(416);
    const end = Math.min(last ? Number(last) + 1 : Infinity, body.length, start + (quirks.ranges ?? Infinity));
    if (!quirks.hidesContentRange) fields['content-range'] = `bytes ${start}-${end - 1}/${body.length}`;
    send(206, fields, body.subarray(start, end));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  running.add(server);
  host.url = `http://127.0.0.1:${server.address().port}/`;
  return host;
}

export async function stopHosts() {
  for (const server of running) await new Promise((resolve) => server.close(resolve).closeAllConnections());
  running.clear();
}

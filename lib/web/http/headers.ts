// Reads the request headers that choose an answer, and names the response headers that guard it.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { ByteRange } from '../../../streams/bytes/bytes.js';

const NOTHING = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'";

/** The Content-Security-Policy of a repository's own bytes. */
export const POLICIES = {
  /** A sandbox has no script, and an origin of its own. */
  file: `${NOTHING}; style-src 'unsafe-inline'; img-src 'self' data:; form-action 'none'; sandbox`,
  /** A browser's own player does not work in a sandbox. These types cannot hold script. */
  media: `${NOTHING}; style-src 'unsafe-inline'; media-src 'self'; form-action 'none'`,
};

/** Without `public`, no shared cache keeps an answer to a request with credentials either. */
export function cacheControl(isImmutable: boolean, isPrivate: boolean): string {
  return `${isPrivate ? 'private' : 'public'}, ${isImmutable ? 'max-age=31536000, immutable' : 'no-cache'}`;
}

/** Whether `Accept` ranks JSON above HTML. At equal quality, the one that is named wins over a wildcard. */
export function prefersJson({ accept = '' }: IncomingHttpHeaders): boolean {
  if (!/application\//i.test(accept)) return false;
  const qualities = new Map<string, number>();
  for (const range of accept.toLowerCase().split(',')) {
    qualities.set(range.split(';')[0]!.trim(), Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1) || 0);
  }
  const scoreOf = (...ranges: string[]): number => {
    const at = ranges.findIndex((range) => qualities.has(range));
    const quality = qualities.get(ranges[at]!);
    return quality ? quality - at / 1e6 : 0;
  };
  return scoreOf('application/json', 'application/*', '*/*') > scoreOf('text/html', 'text/*', '*/*');
}

/** Whether `If-None-Match` says that the client has this version. */
export function isFresh(headers: IncomingHttpHeaders, etag: string): boolean {
  const strong = (tag: string): string => tag.trim().replace(/^W\//, '');
  return headers['if-none-match']?.split(',').some((tag) => ['*', strong(etag)].includes(strong(tag))) ?? false;
}

/**
 * The one range that a request asks for, which is empty if it cannot be satisfied. As RFC 9110 allows, a header that is
 * malformed or has several ranges is ignored.
 */
export function rangeOf(headers: IncomingHttpHeaders, etag: string, size: number): ByteRange | undefined {
  const [, first, last = ''] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  if (first === undefined || first + last === '' || (headers['if-range'] ?? etag) !== etag) return undefined;
  if (first === '') return { start: Math.max(size - Number(last), 0), end: size };
  if (last !== '' && Number(last) < Number(first)) return undefined;
  return { start: Math.min(Number(first), size), end: last === '' ? size : Math.min(Number(last) + 1, size) };
}

/** @param name Text from the repository. The plain form keeps only what cannot end or confuse the header. */
export function disposition(kind: 'inline' | 'attachment', name: string): string {
  const short = Buffer.from(name.slice(-200).replace(/[\p{Cc}\p{Cf}/\\]/gu, '_')).toString();
  const encoded = encodeURIComponent(short).replace(/['()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  return `${kind}; filename="${short.replace(/[^\w.+-]/g, '_')}"; filename*=UTF-8''${encoded}`;
}

/** The scheme and host that the client used, for the clone URL. */
export function originOf({ headers, socket }: IncomingMessage): string {
  const isSecure = 'encrypted' in socket || /^https\b/i.test(String(headers['x-forwarded-proto']));
  const { localAddress = 'localhost', localPort } = socket;
  const own = `${localAddress.includes(':') ? `[${localAddress}]` : localAddress}:${localPort}`;
  return `${isSecure ? 'https' : 'http'}://${/^[\w.:[\]-]+$/.test(headers.host ?? '') ? headers.host : own}`;
}

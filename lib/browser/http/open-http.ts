import { checkCount } from '../../../streams/arguments.js';
import { InvalidArgument } from '../../object/errors.js';
import { DEFAULT_MEMORY, MIN_MEMORY } from '../../pack/resources.js';
import type { Repository } from '../../repo/repository.js';
import { openLayout } from '../store/open-layout.js';
import type { ReadOnlyOptions } from '../store/read-only.js';
import { Host } from './host.js';
import { HttpFolder } from './http-folder.js';

export interface OpenHttpOptions extends ReadOnlyOptions {
  /** Sends each request, perhaps with cookies or a signature added. Default: the global `fetch`. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Sent with each request. Across origins, most headers cost a CORS preflight for each file. */
  readonly headers?: Readonly<Record<string, string>> | Headers | undefined;
  /** For how many milliseconds refs are used before they are fetched again. May be `Infinity`. Default 10,000. */
  readonly maxAge?: number | undefined;
  /** For how many milliseconds the host may send nothing. Default 30,000. */
  readonly timeout?: number | undefined;
  /** Aborts the opening. Later requests end with `close()`. */
  readonly signal?: AbortSignal | undefined;
}

/** A timer's limit. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/**
 * Opens a repository on a static host, for reading: a bare one after `git update-server-info`, or one in the layout of a
 * bucket. In a page, `url` may be relative.
 */
export async function openHttp(url: string | URL, options: OpenHttpOptions = {}): Promise<Repository> {
  const { fetch = globalThis.fetch, maxAge = 10_000, timeout = 30_000, memory = DEFAULT_MEMORY, signal } = options;
  if (typeof fetch !== 'function') throw new InvalidArgument('fetch must be a function');
  if (maxAge !== Infinity) checkCount('maxAge', maxAge, 0);
  const host = new Host({
    base: baseOf(url),
    fetch,
    headers: headersOf(options.headers),
    timeout: Math.min(checkCount('timeout', timeout, 1), MAX_TIMEOUT),
  });
  const folder = new HttpFolder(host, maxAge, checkCount('memory', memory, MIN_MEMORY));
  signal?.throwIfAborted();
  const abort = (): void => host.close(signal!.reason);
  signal?.addEventListener('abort', abort);
  try {
    const repository = await openLayout(folder, options);
    signal?.throwIfAborted();
    return repository;
  } catch (error) {
    folder.close();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

/** The messages do not repeat the URL, which may hold a secret. */
function baseOf(url: string | URL): URL {
  const { document, location } = globalThis as { document?: { baseURI: string }; location?: { href: string } };
  const isText = (typeof url === 'string' && url !== '') || typeof (url as URL | undefined)?.href === 'string';
  const base = isText ? attempt(() => new URL(url, document?.baseURI ?? location?.href)) : undefined;
  if (!base || !/^https?:$/.test(base.protocol))
    throw new InvalidArgument('the URL of a repository begins with https:// or http://');
  if (base.username || base.password)
    throw new InvalidArgument('a URL cannot hold credentials; pass an Authorization header in the option headers');
  if (!base.pathname.endsWith('/')) base.pathname += '/';
  return base;
}

function headersOf(headers: OpenHttpOptions['headers']): Record<string, string> {
  const checked = attempt(() => Object.fromEntries(new Headers(headers)));
  if (!checked) throw new InvalidArgument('headers must map valid names to valid values');
  return checked;
}

/** The error of a built-in class may be from another realm, so its class is not checked. */
function attempt<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch {
    return undefined;
  }
}

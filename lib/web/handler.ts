import type { IncomingMessage, ServerResponse } from 'node:http';
import { InvalidArgument } from '../object/errors.js';
import { GitService } from '../server/git-service.js';
import { Front } from '../server/http/front.js';
import { hasPageMark, isForGit } from './http/route.js';
import type { WebHandlerOptions } from './options.js';
import { Site } from './site.js';
import { encodeBytes } from './urls.js';
import { IDLE_MILLISECONDS } from './visible/repository-memory.js';

/** A listener for `node:http`, and middleware for Express. */
export interface WebHandler {
  /** A URL that names no repository goes to `next` or, without it, gets status 404. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Refuses new requests, waits for the running ones, and closes the repositories that it opened. */
  close(): Promise<void>;
}

/** Shows repositories as web pages and JSON, and serves them to git at the same URLs. */
export function createWebHandler(options: WebHandlerOptions): WebHandler {
  const front = new Front(options, IDLE_MILLISECONDS);
  const prefix = checkWebOptions(options);
  const site = new Site(front, options);
  const git = new GitService(front, (repo, name) => site.afterPush(repo, name));

  const handler = (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    const { method } = request;
    const { root, url } = splitUrl(request, prefix);
    if (url !== undefined && isForGit(url, method)) {
      return front.accept(request, response, (exchange) => git.respond(exchange, url));
    }
    const isOurs = url !== undefined && (method === 'GET' || method === 'HEAD' || hasPageMark(url));
    if (next && !isOurs) return next();
    front.accept(request, response, (exchange) => site.respond(exchange, root, url, next));
  };
  const release = (): Promise<void> => {
    git.release();
    return site.release();
  };
  return Object.assign(handler, { close: () => front.close(release) });
}

/** Returns the prefix as a browser would send it, with no slash at its end. */
function checkWebOptions({ list, prefix = '', searchIndex }: WebHandlerOptions): string {
  if (list !== undefined && typeof list !== 'function') {
    throw new InvalidArgument('list must be a function that returns the names of repositories');
  }
  if (!['undefined', 'boolean', 'function'].includes(typeof searchIndex)) {
    throw new InvalidArgument('searchIndex must be true, false, or a function that names a file');
  }
  if (typeof prefix !== 'string' || !/^(\/[^/\\?#]+)*\/?$/.test(prefix)) {
    throw new InvalidArgument("prefix must be a path such as '/git'");
  }
  return new URL(prefix, 'http://localhost').pathname.replace(/\/$/, '');
}

/** Where the handler is mounted, and the URL below that, which is `undefined` if the request is for somewhere else. */
function splitUrl(
  { url = '', baseUrl = '' }: IncomingMessage & { baseUrl?: string },
  prefix: string,
): { root: string; url: string | undefined } {
  // A mount path with a parameter comes from the client. With `//` or `/\` in front, links would lead to another site.
  const root = baseUrl.replace(/^\/+/, '/').replace(/\/$/, '').replace(/\\/g, encodeBytes) + prefix;
  const below = url.slice(prefix.length);
  if (!url.startsWith(prefix) || !/^([/?]|$)/.test(below)) return { root, url: undefined };
  return { root, url: below.startsWith('/') ? below : `/${below}` };
}

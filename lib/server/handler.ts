import type { IncomingMessage, ServerResponse } from 'node:http';
import { GitService } from './git-service.js';
import { Front } from './http/front.js';
import { isGitUrl } from './http/route.js';
import type { HandlerOptions } from './options.js';

/** A listener for `node:http`, and middleware for Express. */
export interface GitHandler {
  /** A URL that is not a smart HTTP endpoint goes to `next` or, without it, gets status 404. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Refuses new requests, waits for the running ones, and closes the repositories that it opened. */
  close(): Promise<void>;
}

/** Serves repositories to git over smart HTTP. */
export function createHandler(options: HandlerOptions): GitHandler {
  const front = new Front(options);
  const git = new GitService(front);
  const handler = (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    const { url = '' } = request;
    if (next && !isGitUrl(url)) next();
    else front.accept(request, response, (exchange) => git.respond(exchange, url));
  };
  return Object.assign(handler, { close: () => front.close(() => git.release()) });
}

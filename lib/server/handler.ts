import type { IncomingMessage, ServerResponse } from 'node:http';
import { Semaphore } from '../../streams/async/semaphore.js';
import { isError } from '../../streams/realms.js';
import { wrongArgumentError } from '../object/arguments.js';
import { InvalidArgument, NotARepository } from '../object/errors.js';
import { PktReader } from '../protocol/pkt-line.js';
import type { Repository } from '../repo/repository.js';
import { advertiseCommands, advertiseRefs } from './advertise.js';
import { clientMessageFor, overLimit, Refusal, REQUEST_ERRORS } from './errors.js';
import { ListingCache } from './fetch/listing-cache.js';
import { uploadPackV0, uploadPackV2 } from './fetch/upload-pack.js';
import { hiddenRefs } from './hidden-refs.js';
import { checkAccess, checkHost, credentialsOf } from './http/access.js';
import { Exchange } from './http/exchange.js';
import { resolveLimits, type ServerLimits } from './http/limits.js';
import { RepositoryPool } from './http/repository-pool.js';
import { isGitRequest, noSuchRepository, type Route, routeOf } from './http/route.js';
import type { HandlerOptions, RequestRecord } from './options.js';
import { refuseHooks } from './push/hooks.js';
import { receivePack } from './push/receive-pack.js';
import { Reply } from './reply.js';
import type { RequestOutcome, Session } from './session.js';
import { checkServiceEnabled, refuseNamespace } from './settings.js';

/** A listener for `node:http`, and middleware for Express. */
export interface GitHandler {
  /** A URL that is not a smart HTTP endpoint goes to `next` or, without it, gets status 404. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Refuses new requests, waits for the running ones, and closes the repositories that it opened. */
  close(): Promise<void>;
}

/** Serves repositories to git over smart HTTP. */
export function createHandler(options: HandlerOptions): GitHandler {
  if (typeof options?.open !== 'function') throw new InvalidArgument('open must be a function that finds a repository');
  const { allowedHosts = [] } = options;
  if (!Array.isArray(allowedHosts) || allowedHosts.some((host) => typeof host !== 'string')) {
    throw new InvalidArgument('allowedHosts must be an array of host names');
  }
  refuseNamespace(options.databaseOptions?.env);
  const server = new GitServer(options);
  const handler = (request: IncomingMessage, response: ServerResponse, next?: () => void): void =>
    next && !isGitRequest(request) ? next() : server.accept(request, response);
  return Object.assign(handler, { close: () => server.close() });
}

const EXTRA_HEADERS: Readonly<Record<number, Record<string, string>>> = {
  401: { 'WWW-Authenticate': 'Basic realm="git", charset="UTF-8"' },
  503: { 'Retry-After': '5' },
};

class GitServer {
  readonly #options: HandlerOptions;
  readonly #limits: ServerLimits;
  readonly #walks: Semaphore;
  readonly #pool: RepositoryPool;
  readonly #listings = new ListingCache();
  readonly #running = new Set<Promise<void>>();
  #activeRequests = 0;
  #isClosed = false;

  constructor(options: HandlerOptions) {
    this.#options = options;
    this.#limits = resolveLimits(options.limits);
    this.#walks = new Semaphore(this.#limits.maxWalks);
    this.#pool = new RepositoryPool(options.databaseOptions);
  }

  accept(request: IncomingMessage, response: ServerResponse): void {
    const running = this.#run(request, response)
      .then(this.#options.log ?? warnOfFailure)
      .catch((error: Error) => process.emitWarning(error))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#running);
    this.#listings.clear();
    await this.#pool.close();
  }

  async #run(request: IncomingMessage, response: ServerResponse): Promise<RequestRecord> {
    const start = performance.now();
    const exchange = new Exchange(request, response, this.#limits.idleTimeout);
    const reply = new Reply(exchange);
    let outcome: RequestOutcome;
    try {
      outcome = await this.#handle(exchange, reply);
      reply.finish();
    } catch (error) {
      outcome = { summary: '', error: exchange.signal.aborted ? exchange.signal.reason : error };
      sendFailure(exchange, reply, error);
    }
    let status = response.statusCode;
    await exchange.end().catch((error: unknown) => {
      // Git disconnects after an error response, so log the original error and not the disconnect.
      if (outcome.error !== undefined && outcome.error !== error) return;
      outcome = { ...outcome, error };
      if (error instanceof Refusal) status = error.status;
    });
    const { bytesReceived, bytesSent } = exchange;
    const { summary, error } = outcome;
    return { request, status, milliseconds: performance.now() - start, bytesReceived, bytesSent, summary, error };
  }

  async #handle(exchange: Exchange, reply: Reply): Promise<RequestOutcome> {
    const { request, signal } = exchange;
    const options = this.#options;
    const limits = this.#limits;
    checkHost(request, options.allowedHosts);
    const route = routeOf(request);
    if (this.#isClosed) throw new Refusal('the server is shutting down', 503);
    if (this.#activeRequests >= limits.maxRequests) {
      throw overLimit('too many requests are under way', limits.maxRequests, 'maxRequests', 503);
    }
    this.#activeRequests++;
    try {
      const access = { name: route.name, action: route.action, credentials: credentialsOf(request), request };
      await checkAccess(access, options);
      const serve = async (repo: Repository): Promise<RequestOutcome> => {
        refuseNamespace(repo.layout?.env);
        const config = repo.maintenance.config?.();
        checkServiceEnabled(config, route.action);
        return runService(route, exchange, {
          ...{ repo, config, isHidden: hiddenRefs(config, route.action), access, options, limits, reply, signal },
          walks: this.#walks,
          listings: this.#listings,
        });
      };
      const found = await options.open(route.name, access);
      if (!found) throw noSuchRepository();
      if (typeof found !== 'string' && !found.refs)
        throw wrongArgumentError('what open returns', 'a repository', found);
      return await (typeof found === 'string' ? this.#pool.use(found, serve) : serve(found));
    } catch (error) {
      throw error instanceof NotARepository ? noSuchRepository(error) : error;
    } finally {
      this.#activeRequests--;
    }
  }
}

async function runService(route: Route, exchange: Exchange, session: Session): Promise<RequestOutcome> {
  const { service, isDiscovery, isVersion2 } = route;
  const { limits } = session;
  if (route.action === 'push') refuseHooks(session);
  exchange.setHead(200, { 'Content-Type': `application/x-${service}-${isDiscovery ? 'advertisement' : 'result'}` });
  if (isDiscovery) return isVersion2 ? advertiseCommands(session) : advertiseRefs(session, service);
  const option = route.action === 'push' ? 'maxPushSize' : 'maxRequestSize';
  const reader = new PktReader(exchange.body(limits[option], option), limits.maxRequestSize, REQUEST_ERRORS);
  return (route.action === 'push' ? receivePack : isVersion2 ? uploadPackV2 : uploadPackV0)(session, reader);
}

function sendFailure(exchange: Exchange, reply: Reply, error: unknown): void {
  const status = error instanceof Refusal ? error.status : 500;
  if (status === 200 || exchange.headersSent) return reply.fail(error);
  reply.stopKeepAlive();
  const body = Buffer.from(`${clientMessageFor(error)}\n`);
  const headers = { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Length': body.length };
  exchange.setHead(status, { ...headers, ...EXTRA_HEADERS[status] });
  exchange.write(body);
}

function warnOfFailure({ error }: RequestRecord): void {
  if (isError(error) && !(error instanceof Refusal)) process.emitWarning(error);
}

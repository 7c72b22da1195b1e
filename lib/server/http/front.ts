import type { IncomingMessage, ServerResponse } from 'node:http';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { isError } from '../../../streams/realms.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { wrongArgumentError } from '../../object/arguments.js';
import { InvalidArgument, NotARepository } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { overLimit, Refusal } from '../errors.js';
import type { Access, HandlerOptions, RequestRecord } from '../options.js';
import type { RequestOutcome } from '../session.js';
import { checkServiceEnabled, refuseNamespace } from '../settings.js';
import { checkAccess } from './access.js';
import { Exchange } from './exchange.js';
import { resolveLimits, type ServerLimits } from './limits.js';
import { RepositoryPool } from './repository-pool.js';
import { noSuchRepository } from './route.js';

/** Writes a whole response, failures included. Returns `undefined` if it left the request to another listener. */
export type Responder = (exchange: Exchange) => Promise<RequestOutcome | undefined>;

/** What git's endpoints and the web pages share: options, access, limits, open repositories and the log. */
export class Front {
  readonly options: HandlerOptions;
  readonly limits: ServerLimits;
  /** Limits concurrent work whose memory grows with the history. Never held while waiting for the client. */
  readonly walks: Semaphore;
  readonly #pool: RepositoryPool;
  readonly #running = new Set<Promise<void>>();
  #activeRequests = 0;
  #isClosed = false;

  /** @param keepOpenFor Milliseconds until an unused repository is closed. */
  constructor(options: HandlerOptions, keepOpenFor?: number) {
    if (typeof options?.open !== 'function') {
      throw new InvalidArgument('open must be a function that finds a repository');
    }
    const { allowedHosts = [] } = options;
    if (!Array.isArray(allowedHosts) || allowedHosts.some((host) => typeof host !== 'string')) {
      throw new InvalidArgument('allowedHosts must be an array of host names');
    }
    refuseNamespace(options.databaseOptions?.env);
    this.options = options;
    this.limits = resolveLimits(options.limits);
    this.walks = new Semaphore(this.limits.maxWalks);
    this.#pool = new RepositoryPool(options.databaseOptions, keepOpenFor);
  }

  accept(request: IncomingMessage, response: ServerResponse, respond: Responder): void {
    const running = this.#run(request, response, respond)
      .then((record) => record && (this.options.log ?? warnOfFailure)(record))
      .catch((error: Error) => process.emitWarning(error))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  /** Runs a request's work, unless there are too many or the server is closing. */
  async admit<T>(work: () => Promise<T>): Promise<T> {
    const { maxRequests } = this.limits;
    if (this.#isClosed) throw new Refusal('the server is shutting down', 503);
    if (this.#activeRequests >= maxRequests) {
      throw overLimit('too many requests are under way', maxRequests, 'maxRequests', 503);
    }
    this.#activeRequests++;
    try {
      return await work();
    } finally {
      this.#activeRequests--;
    }
  }

  /**
   * Checks the access, and lends the repository with a snapshot of its config.
   *
   * @param isGlance Whether to close the repository at once, if nobody else has it open.
   */
  async withRepository<T>(
    access: Access,
    work: (repo: Repository, config: GitConfig | undefined) => Promise<T>,
    isGlance = false,
  ): Promise<T> {
    const serve = (repo: Repository): Promise<T> => {
      refuseNamespace(repo.layout?.env);
      const config = repo.maintenance.config?.();
      checkServiceEnabled(config, access.action);
      return work(repo, config);
    };
    try {
      await checkAccess(access, this.options);
      const found = await this.options.open(access.name, access);
      if (!found) throw noSuchRepository();
      if (typeof found !== 'string' && !found.refs)
        throw wrongArgumentError('what open returns', 'a repository', found);
      return await this.lend(found, serve, isGlance);
    } catch (error) {
      throw error instanceof NotARepository ? noSuchRepository(error) : error;
    }
  }

  /** What `open` returned for a repository. Work that outlasts its request passes this to `lend`. */
  sourceOf(repo: Repository): string | Repository {
    return this.#pool.locationOf(repo) ?? repo;
  }

  /** Keeps a repository open during `work`. It checks no access. */
  lend<T>(source: string | Repository, work: (repo: Repository) => Promise<T>, isGlance: boolean): Promise<T> {
    return typeof source === 'string' ? this.#pool.use(source, work, isGlance) : work(source);
  }

  /** @param release Runs once no request is left, before the repositories are closed. */
  async close(release: () => void | Promise<void>): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#running);
    await release();
    await this.#pool.close();
  }

  async #run(
    request: IncomingMessage,
    response: ServerResponse,
    respond: Responder,
  ): Promise<RequestRecord | undefined> {
    const start = performance.now();
    const exchange = new Exchange(request, response, this.limits.idleTimeout);
    const outcome = await respond(exchange);
    if (!outcome) return undefined;
    let { error } = outcome;
    let status = response.statusCode;
    await exchange.end().catch((failure: unknown) => {
      // Git disconnects after an error response, so log the original error and not the disconnect.
      if (error !== undefined && error !== failure) return;
      error = failure;
      if (failure instanceof Refusal) status = failure.status;
    });
    const { bytesReceived, bytesSent } = exchange;
    const milliseconds = performance.now() - start;
    return { request, status, milliseconds, bytesReceived, bytesSent, summary: outcome.summary, error };
  }
}

/** The headers that go with a refusal's status. */
export const REFUSAL_HEADERS: Readonly<Record<number, Record<string, string>>> = {
  401: { 'WWW-Authenticate': 'Basic realm="git", charset="UTF-8"' },
  503: { 'Retry-After': '5' },
};

function warnOfFailure({ error }: RequestRecord): void {
  if (isError(error) && !(error instanceof Refusal)) process.emitWarning(error);
}

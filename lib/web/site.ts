import { Semaphore } from '../../streams/async/semaphore.js';
import { MiB } from '../../streams/bytes/bytes.js';
import type { GitConfig } from '../gitdir/config/config.js';
import type { Repository } from '../repo/repository.js';
import { Refusal } from '../server/errors.js';
import { listers } from '../server/folder.js';
import { checkAccess, checkHost, credentialsOf } from '../server/http/access.js';
import type { Exchange } from '../server/http/exchange.js';
import { type Front, REFUSAL_HEADERS } from '../server/http/front.js';
import type { Access } from '../server/options.js';
import type { RequestOutcome } from '../server/session.js';
import { Bodies, bodyOf, JSON_TYPE, type PageBody, type Presentation } from './bodies.js';
import { LastCommits } from './cache/last-commits.js';
import { SearchIndexes } from './cache/search-indexes.js';
import { asRefusal, errorPageOf, notFound } from './errors.js';
import { Answer } from './http/answer.js';
import { sendAsset } from './http/assets.js';
import { prefersJson } from './http/headers.js';
import { RangeNotSatisfiable } from './http/raw.js';
import { hasPageMark, type WebRoute, webRouteOf } from './http/route.js';
import { frameOf } from './load/frame.js';
import { type Glance, loadRepositories } from './load/repositories.js';
import type { Redirect, Visit } from './load/visit.js';
import { openApiDocument } from './openapi/document.js';
import type { WebHandlerOptions } from './options.js';
import { PAGES, STREAMS } from './routes.js';
import { Urls } from './urls.js';
import { Memories } from './visible/repository-memory.js';
import { Visibility } from './visible/visibility.js';

const MAX_CACHE_BYTES = 16 * MiB;
const MAX_DIFFS = 4;
const NEGOTIATED = { Vary: 'Accept' };

/** One request on its way through the site. What an error page can show grows as it goes. */
interface Progress {
  readonly exchange: Exchange;
  readonly answer: Answer;
  how: Presentation;
  isOpened?: boolean;
}

/** Answers everything that is not for git. */
export class Site {
  readonly #front: Front;
  readonly #options: WebHandlerOptions;
  readonly #bodies: Bodies;
  readonly #memories: Memories;
  readonly #shared: Pick<Visit, 'rootTitle' | 'lastCommits' | 'searchIndexes' | 'walks' | 'diffs'>;

  constructor(front: Front, options: WebHandlerOptions) {
    const { walks } = front;
    const capacity = Math.min((options.databaseOptions?.memory ?? Infinity) / 8, MAX_CACHE_BYTES);
    this.#front = front;
    this.#options = options;
    this.#bodies = new Bodies(capacity);
    this.#memories = new Memories(walks);
    this.#shared = {
      rootTitle: options.title,
      walks,
      diffs: new Semaphore(MAX_DIFFS),
      lastCommits: new LastCommits(capacity / 4),
      searchIndexes: new SearchIndexes(options.searchIndex),
    };
  }

  /**
   * @param root Where the handler is mounted. `url` is below that, and `undefined` if the request's is elsewhere.
   * @param next Takes a URL that names no repository.
   */
  async respond(
    exchange: Exchange,
    root: string,
    url: string | undefined,
    next: (() => void) | undefined,
  ): Promise<RequestOutcome | undefined> {
    const { headers } = exchange.request;
    const { authorize, isPublic, list, open } = this.#options;
    const isPrivate = !isPublic && Boolean(authorize ?? headers.authorization ?? headers.cookie);
    const how: Presentation = {
      isJson: prefersJson(headers),
      urls: new Urls(root, ''),
      route: { tail: '', query: new URLSearchParams() },
      repository: undefined,
      hasRepositoryList: list !== undefined || listers.has(open),
    };
    const progress: Progress = { exchange, answer: new Answer(exchange, isPrivate), how };
    try {
      checkHost(exchange.request, this.#options.allowedHosts);
      if (url === undefined) throw notFound('there is no such page');
      return { summary: await this.#handle(progress, webRouteOf(url)) };
    } catch (thrown) {
      const { signal } = exchange;
      const error = signal.aborted ? (signal.reason as unknown) : asRefusal(thrown);
      const isAbsent = error instanceof Refusal && error.status === 404 && !progress.isOpened;
      if (next && isAbsent && !hasPageMark(url ?? '')) return void next();
      if (exchange.headersSent) exchange.destroyConnection(error);
      else if (!signal.aborted) await this.#sendError(progress, error);
      return { summary: '', error };
    }
  }

  async release(): Promise<void> {
    this.#bodies.clear();
    this.#memories.clear();
    await Promise.all([this.#shared.lastCommits.close(), this.#shared.searchIndexes.close()]);
  }

  /** Returns a summary for the log. */
  async #handle(progress: Progress, route: WebRoute): Promise<string> {
    const { exchange, answer } = progress;
    const { request } = exchange;
    const { name, page } = route;
    if (request.method !== 'GET' && request.method !== 'HEAD') throw new Refusal('these pages are read-only', 405);
    // They are the same for everyone, and the page that asks for credentials needs them too.
    if (page === 'assets' && name === '') return sendAsset(route.rest, answer);

    const front = this.#front;
    const access: Access = { name, action: 'fetch', credentials: credentialsOf(request), request };
    return front.admit(async () => {
      if (name === '' && progress.how.hasRepositoryList) {
        await checkAccess(access, this.#options);
        return page === 'openapi.json' ? sendOpenApi(progress, true) : this.#sendList(progress, route, access);
      }
      return front.withRepository(access, async (repo, config) => {
        progress.isOpened = true;
        progress.how = { ...progress.how, route, urls: progress.how.urls.of(name) };
        const { signal } = exchange;
        const visibility = await this.#visibilityOf(repo, config, signal);
        return this.#visit(progress, {
          ...this.#shared,
          request,
          route,
          repo,
          visibility,
          signal,
          urls: progress.how.urls,
        });
      });
    });
  }

  async #visit(progress: Progress, visit: Visit): Promise<string> {
    const { route, visibility, signal } = visit;
    if (route.page === 'openapi.json' && route.rest === '') return sendOpenApi(progress, false);
    let scope = visibility.memory.key;
    if (!progress.how.isJson) {
      const repository = await frameOf(visit);
      progress.how = { ...progress.how, repository };
      scope += ` ${(await visibility.namedRefs()).list.version}`;
    }
    const send = STREAMS.get(route.page);
    if (send) return send(visit, progress.answer).then(() => `sent the ${route.page === 'raw' ? 'file' : route.page}`);

    const { plan: planPage, takesRest } = PAGES.get(route.page) ?? {};
    if (!planPage || (route.rest !== '' && !takesRest)) throw notFound('there is no such page');
    const plan = await planPage(visit);
    const body = await this.#bodies.load(plan, progress.how, scope, signal);
    // HTML has today's branches in its selector, and a shallow history may be deepened.
    return sendPage(
      progress,
      body,
      Boolean(plan.isImmutable) && progress.how.isJson && visibility.memory.shallow.size === 0,
    );
  }

  async #sendList(progress: Progress, route: WebRoute, access: Access): Promise<string> {
    if (route.page !== '') throw notFound('there is no such page');
    const { signal } = progress.exchange;
    const { list, open } = this.#options;
    const glance: Glance = (name, work) =>
      this.#front.withRepository(
        { ...access, name },
        async (repo, config) => work(new Visibility(repo, config, await this.#memories.make(repo), signal)),
        true,
      );
    const names = await (list ? list(access) : listers.get(open)!(signal));
    const page = await loadRepositories(names, route.query, glance, signal);
    return sendPage(progress, await this.#bodies.make(page, { ...progress.how, route }, signal), false);
  }

  async #visibilityOf(repo: Repository, config: GitConfig | undefined, signal: AbortSignal): Promise<Visibility> {
    return new Visibility(repo, config, await this.#memories.of(repo), signal);
  }

  async #sendError({ exchange, answer, how }: Progress, error: unknown): Promise<void> {
    const page = errorPageOf(error);
    const { status } = page.error;
    const headers = {
      ...NEGOTIATED,
      ...REFUSAL_HEADERS[status],
      ...(status === 405 && { Allow: 'GET, HEAD' }),
      ...(error instanceof RangeNotSatisfiable && { 'Content-Range': `bytes */${error.size}` }),
    };
    const { bytes, type } = await this.#bodies
      .make(page, how, exchange.signal)
      // It may be the rendering that failed.
      .catch(() => this.#bodies.make(page, { ...how, isJson: true }, exchange.signal));
    answer.send(status, { ...headers, 'Content-Type': type }, bytes);
  }
}

function sendPage({ answer }: Progress, body: PageBody | Redirect, isImmutable: boolean): string {
  if (body.kind === 'redirect') {
    answer.send(302, { Location: body.location });
    return 'redirected';
  }
  answer.cacheable(body, isImmutable && !body.isPending, NEGOTIATED);
  return `sent the ${body.kind} page`;
}

function sendOpenApi({ answer, how }: Progress, isList: boolean): string {
  const document = openApiDocument(how.urls.home().slice(0, -1), isList);
  answer.cacheable(bodyOf(Buffer.from(JSON.stringify(document)), JSON_TYPE), false);
  return 'sent the description of the API';
}

import { Semaphore } from '../../streams/async/semaphore.js';
import { MiB } from '../../streams/bytes/bytes.js';
import type { Repository } from '../repo/repository.js';
import { Refusal } from '../server/errors.js';
import { listers } from '../server/folder.js';
import { checkAccess, checkHost, credentialsOf } from '../server/http/access.js';
import type { Exchange } from '../server/http/exchange.js';
import type { Front } from '../server/http/front.js';
import type { Access } from '../server/options.js';
import type { RequestOutcome } from '../server/session.js';
import { Bodies, type Presentation } from './bodies.js';
import { LastCommits } from './cache/last-commits.js';
import { SearchIndexes } from './cache/search-indexes.js';
import { asRefusal, noSuchPage } from './errors.js';
import { Answer } from './http/answer.js';
import { sendAsset } from './http/assets.js';
import { prefersJson } from './http/headers.js';
import { hasPageMark, type WebRoute, webRouteOf } from './http/route.js';
import { type Glance, loadRepositories } from './load/repositories.js';
import type { Visit } from './load/visit.js';
import type { WebHandlerOptions } from './options.js';
import { Presenter } from './presenter.js';
import { answerVisit } from './routes.js';
import { Urls } from './urls.js';
import { Memories } from './visible/repository-memory.js';
import { Visibility } from './visible/visibility.js';

const MAX_CACHE_BYTES = 16 * MiB;
const MAX_DIFFS = 4;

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
      searchIndexes: new SearchIndexes(front, this.#memories, options.searchIndex),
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
    // Credentials may be for a proxy in front, and `public` would let a cache give its users' answers to anyone.
    const isPrivate = Boolean((authorize && !isPublic) || headers.authorization || headers.cookie);
    const how: Presentation = {
      isJson: prefersJson(headers),
      urls: new Urls(root, ''),
      route: { tail: '', query: new URLSearchParams() },
      repository: undefined,
      hasRepositoryList: list !== undefined || listers.has(open),
    };
    const presenter = new Presenter(exchange, new Answer(exchange, isPrivate), this.#bodies, how);
    try {
      checkHost(exchange.request, this.#options.allowedHosts);
      if (url === undefined) throw noSuchPage();
      return { summary: await this.#handle(presenter, webRouteOf(url)) };
    } catch (thrown) {
      const { signal } = exchange;
      const error = signal.aborted ? (signal.reason as unknown) : asRefusal(thrown);
      // The presenter has learned nothing unless a repository was found.
      const isAbsent = error instanceof Refusal && error.status === 404 && presenter.how === how;
      if (next && isAbsent && !hasPageMark(url ?? '')) return void next();
      if (exchange.headersSent) exchange.destroyConnection(error);
      else if (!signal.aborted) await presenter.sendError(error);
      return { summary: '', error };
    }
  }

  afterPush(repo: Repository, name: string): void {
    this.#shared.searchIndexes.follow(repo, name);
  }

  async release(): Promise<void> {
    this.#bodies.clear();
    this.#memories.clear();
    await Promise.all([this.#shared.lastCommits.close(), this.#shared.searchIndexes.close()]);
  }

  /** Returns a summary for the log. */
  async #handle(presenter: Presenter, route: WebRoute): Promise<string> {
    const { request, signal } = presenter.exchange;
    const { name, page } = route;
    if (request.method !== 'GET' && request.method !== 'HEAD') throw new Refusal('these pages are read-only', 405);
    // They are the same for everyone, and the page that asks for credentials needs them too.
    if (page === 'assets' && name === '') return sendAsset(route.rest, presenter.answer);

    const front = this.#front;
    const access: Access = { name, action: 'fetch', credentials: credentialsOf(request), request };
    if (name === '' && presenter.how.hasRepositoryList) return front.admit(() => this.#list(presenter, route, access));
    return front.admit(() =>
      front.withRepository(access, async (repo, config) => {
        const urls = presenter.how.urls.of(name);
        presenter.learn({ route, urls });
        const visibility = new Visibility(repo, config, await this.#memories.of(repo), signal);
        return answerVisit(presenter, { ...this.#shared, request, route, urls, repo, visibility, signal });
      }),
    );
  }

  async #list(presenter: Presenter, route: WebRoute, access: Access): Promise<string> {
    await checkAccess(access, this.#options);
    if (route.page === 'openapi.json') return presenter.sendOpenApi(true);
    if (route.page !== '') throw noSuchPage();
    const { signal } = presenter.exchange;
    const { list, open } = this.#options;
    const glance: Glance = (name, work) =>
      this.#front.withRepository(
        { ...access, name },
        async (repo, config) => work(new Visibility(repo, config, await this.#memories.make(repo), signal)),
        true,
      );
    const names = await (list ? list(access) : listers.get(open)!(signal));
    presenter.learn({ route });
    return presenter.sendPage(await loadRepositories(names, route.query, glance, signal));
  }
}

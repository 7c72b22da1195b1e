// A view of a partial clone that fetches what it lacks when that is read.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ObjectDBW } from '../../db/object-db-w.js';
import { indexPack } from '../../db/write/index-pack.js';
import { AlreadyClosed, InvalidArgument } from '../../object/errors.js';
import { checkRepositories } from '../../repo/arguments.js';
import { promisorRemotes } from '../../repo/partial-clone.js';
import { Repository } from '../../repo/repository.js';
import { configFor } from '../config.js';
import { RemoteError } from '../errors.js';
import type { RemoteOptions } from '../options.js';
import { Remote } from '../remote.js';
import { parseAddress } from '../transport/address.js';
import { checkSameFormat } from './fetch-refs.js';
import { fsckIfConfigured } from './fsck.js';
import { withSource } from './open-source.js';
import type { FetchSource } from './source.js';

/** Keeps a request to some 500 KB. */
const MAX_BATCH = 10_000;

/**
 * Returns a view of a partial clone whose reads fetch absent objects from its promisor remote. Reads that are under way
 * together share one request, as do those of `readMany`. Closing the view closes `repo`.
 */
export function fetchOnDemand(repo: Repository, options: RemoteOptions = {}): Repository {
  checkRepositories([repo]);
  const { underlying } = repo;
  const config = configFor(underlying, options);
  const [name] = promisorRemotes(config);
  if (name === undefined)
    throw new InvalidArgument('the repository is no partial clone: no remote has the promisor setting');
  const fetcher = new ObjectFetcher(underlying, new Remote(name, config, underlying.layout), options);
  const view = new Repository(new FetchingDB(underlying.objects, fetcher), underlying.refs);
  return Object.assign(view, { layout: underlying.layout, maintenance: underlying.maintenance, underlying });
}

class FetchingDB extends ObjectDBW {
  readonly #store: ObjectDBW;
  readonly #fetcher: ObjectFetcher;

  constructor(store: ObjectDBW, fetcher: ObjectFetcher) {
    super(store.lookup.sourceSet, () => store.sink, store.resources, { verify: store.verifies });
    this.#store = store;
    this.#fetcher = fetcher;
    this.lookup.fetchMissing = (ids) => fetcher.fetch(ids);
  }

  /** The sources and resources are the store's, and it closes them. */
  override async close(): Promise<void> {
    await this.#fetcher.stop();
    await this.finishWrites();
    await this.#store.close();
  }
}

class ObjectFetcher {
  readonly #repo: Repository;
  readonly #remote: Remote;
  readonly #options: RemoteOptions;
  readonly #stop = new AbortController();
  /** The ids that wait for the next request, and the promise that it has finished. */
  #next: { readonly ids: Set<string>; readonly done: Promise<void> } | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(repo: Repository, remote: Remote, options: RemoteOptions) {
    this.#repo = repo;
    this.#remote = remote;
    const { signal } = this.#stop;
    this.#options = { ...options, signal: options.signal ? AbortSignal.any([options.signal, signal]) : signal };
  }

  /** Resolves once the remote has been asked for these objects. It may not have had them. */
  fetch(ids: readonly Buffer[]): Promise<void> {
    if (!this.#next) {
      const waiting = new Set<string>();
      const done = this.#last.then(() => nextTurn()).then(() => this.#request(waiting));
      this.#last = done.catch(() => {});
      this.#next = { ids: waiting, done };
    }
    for (const id of ids) this.#next.ids.add(id.toString('hex'));
    return this.#next.done;
  }

  async stop(): Promise<void> {
    this.#stop.abort(new AlreadyClosed('the database was closed'));
    await this.#last;
  }

  async #request(ids: ReadonlySet<string>): Promise<void> {
    this.#next = undefined;
    const wants: string[] = [];
    for (const id of ids) if (!(await this.#repo.objects.hasObject(id))) wants.push(id);
    for (let at = 0; at < wants.length; at += MAX_BATCH) await this.#fetchOrBisect(wants.slice(at, at + MAX_BATCH));
  }

  /** A server refuses a whole request for one id that it lacks. */
  async #fetchOrBisect(wants: readonly string[]): Promise<void> {
    const { config, fetchUrl } = this.#remote;
    try {
      await withSource(parseAddress(fetchUrl), { ...this.#options, config }, (source) => this.#receive(source, wants));
    } catch (error) {
      if (!(error instanceof RemoteError) || !error.message.includes('not our ref')) throw error;
      const half = Math.ceil(wants.length / 2);
      for (const part of wants.length > 1 ? [wants.slice(0, half), wants.slice(half)] : [])
        await this.#fetchOrBisect(part);
    }
  }

  /** As in git, a tree comes with its subtrees, and without their blobs. */
  async #receive(source: FetchSource, wants: readonly string[]): Promise<void> {
    const { objects, maintenance } = this.#repo;
    const { signal, onProgress } = this.#options;
    checkSameFormat(this.#repo, source.objectFormat);
    const { pack } = await source.fetchPack({
      wants,
      haves: undefined,
      shallow: [],
      filter: 'blob:none',
      includeTags: false,
    });
    await indexPack(pack, {
      store: objects,
      signal,
      onProgress,
      check: async (incoming) => {
        await fsckIfConfigured(this.#repo, this.#remote.config, incoming, signal);
        await maintenance.markPromisor?.(incoming, signal);
      },
    });
  }
}

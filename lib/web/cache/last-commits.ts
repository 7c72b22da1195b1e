import { Lru } from '../../../streams/memory/lru.js';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { CommitCache } from '../../history/commit-cache.js';
import { PathSet } from '../../history/last-modified/path-set.js';
import { tracePaths } from '../../history/last-modified/trace-paths.js';
import { CommitTable } from '../../history/walk/commit-table.js';
import type { Repository } from '../../repo/repository.js';
import { isLasting } from '../errors.js';

/** How long a page waits for last commits before it goes out without the rest. */
const WAIT_MILLISECONDS = 150;
/** How long a search may go on after that, for the next request. */
const SEARCH_MILLISECONDS = 30_000;
/** Searches that run or wait their turn. One more cancels the one that was asked for longest ago. */
const MAX_SEARCHES = 8;
const MAX_RUNNING = 2;
const BYTES_PER_PATH = 150;

export interface LastCommitsQuery {
  readonly repo: Repository;
  /** Names the repository and all the other fields. */
  readonly key: string;
  readonly commit: string;
  /** Byte strings. Each group is traced in turn, and has no path below another of its own. */
  readonly groups: readonly (readonly string[])[];
}

export interface LastCommitsResult {
  /** Commit ids by path. */
  readonly found: ReadonlyMap<string, string>;
  readonly pending: boolean;
}

interface Search {
  readonly found: Map<string, string>;
  readonly controller: AbortController;
  readonly done: Promise<void>;
  waiters: number;
  /** Whether a page has gone out that says more is to come. */
  isPromised: boolean;
}

/** Finds the commit that last changed each of some paths, within a time budget, and keeps the answers. */
export class LastCommits {
  readonly #results: Lru<string, ReadonlyMap<string, string>>;
  readonly #searches = new Lru<string, Search>(MAX_SEARCHES, ({ controller }) => controller.abort());
  readonly #turns = new Semaphore(MAX_RUNNING);
  readonly #unfinished = new Set<Promise<void>>();

  constructor(capacity: number) {
    this.#results = new Lru(capacity);
  }

  async find(query: LastCommitsQuery, signal: AbortSignal): Promise<LastCommitsResult> {
    const { key } = query;
    const known = this.#results.get(key);
    if (known) return { found: known, pending: false };
    signal.throwIfAborted();
    const search = this.#searches.get(key) ?? this.#start(query);
    search.waiters++;
    await waitAtMost(search.done, WAIT_MILLISECONDS, signal);
    if (--search.waiters === 0 && signal.aborted && !search.isPromised) this.#drop(key, search);
    signal.throwIfAborted();
    search.isPromised = true;
    return { found: new Map(search.found), pending: this.#results.get(key) !== search.found };
  }

  async close(): Promise<void> {
    this.#searches.clear();
    this.#results.clear();
    await Promise.all(this.#unfinished);
  }

  #start(query: LastCommitsQuery): Search {
    const { key } = query;
    const found = new Map<string, string>();
    const controller = new AbortController();
    const { signal } = controller;
    const keep = (): void => {
      const weight = query.groups.flat().reduce((sum, path) => sum + path.length + BYTES_PER_PATH, 2 * key.length);
      this.#results.set(key, found, weight);
    };
    const done: Promise<void> = this.#turns
      .use(signal, async () => {
        const timer = setTimeout(() => (keep(), controller.abort()), SEARCH_MILLISECONDS).unref();
        await trace(query, found, signal).finally(() => clearTimeout(timer));
      })
      // A damaged or partial history has no better answer. Other failures may pass, so the next request tries again.
      .then(keep, (error: unknown) => void (isLasting(error) && keep()))
      .finally(() => {
        this.#unfinished.delete(done);
        this.#drop(key, search);
      });
    const search: Search = { found, controller, done, waiters: 0, isPromised: false };
    this.#unfinished.add(done);
    this.#searches.set(key, search);
    return search;
  }

  #drop(key: string, search: Search): void {
    if (this.#searches.get(key) === search) this.#searches.delete(key);
  }
}

async function trace(query: LastCommitsQuery, found: Map<string, string>, signal: AbortSignal): Promise<void> {
  await CommitCache.use(query.repo, { signal }, async (commits) => {
    const table = new CommitTable(commits);
    try {
      table.adopt(await commits.tip(query.commit));
      const trees = new TreeComparer(commits.db);
      for (const group of query.groups) {
        const all = new PathSet();
        for (const path of group) all.add(path);
        for await (const { row, paths } of tracePaths(table, trees, table.rowOf(query.commit), all, undefined)) {
          const hexsha = table.hexAt(row);
          for (const path of paths) found.set(path, hexsha);
        }
      }
    } finally {
      table.close();
    }
  });
}

function waitAtMost(done: Promise<void>, milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
      resolve();
    };
    const timer = setTimeout(stop, milliseconds);
    signal.addEventListener('abort', stop);
    void done.then(stop);
  });
}

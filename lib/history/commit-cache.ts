import { pace, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { reusingAllocator } from '../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { findPackedFast, readAs, readPackedFast } from '../db/read/packed-fast-path.js';
import { locateError } from '../object/errors.js';
import type { ObjectId } from '../object/id.js';
import { type CommitLinks, parseCommitLinks } from '../object/links/commit-links.js';
import { peel } from '../object/read-parsed.js';
import { CommitGraph } from './commit-graph.js';
import { type FaultHandler, type HistorySource, reportFault, resolveAll } from './history-options.js';

/** There is one node per commit, so nodes can be compared by identity. */
export interface CommitNode extends CommitLinks {
  readonly hexsha: string;
}

export interface CommitCacheOptions {
  readonly signal?: AbortSignal | undefined;
  readonly shallow?: Iterable<ObjectId> | undefined;
  /** Whether to bypass the commit-graph, as a connectivity check must: it may list commits that no longer exist. */
  readonly check?: boolean | undefined;
  readonly onFault?: FaultHandler | undefined;
}

/** The commits that one query has loaded, from the commit-graph where possible. */
export class CommitCache {
  readonly db: ObjectDBR;
  /** Shallow boundary commits, which are treated as having no parents. */
  readonly shallow: Set<string>;
  readonly #options: CommitCacheOptions;
  readonly #nodes = new Map<string, CommitNode | undefined>();
  readonly #allocate = reusingAllocator();
  #graph: CommitGraph | undefined;
  #steps = 0;

  private constructor(db: ObjectDBR, shallow: Set<string>, options: CommitCacheOptions) {
    this.db = db;
    this.shallow = shallow;
    this.#options = options;
  }

  static async open(source: HistorySource, options: CommitCacheOptions = {}): Promise<CommitCache> {
    const { objects, layout } = source;
    options.signal?.throwIfAborted();
    const commits = new CommitCache(objects, await resolveAll(source, 'shallow', options.shallow ?? []), options);
    const shallowIds = (await source.shallow?.()) ?? new Set();
    for (const hexsha of shallowIds) commits.shallow.add(hexsha);
    if (layout && shallowIds.size === 0 && !options.check && layout.config.getBoolean('core.commitgraph') !== false) {
      commits.#graph = await CommitGraph.open(layout.objectsDir, objects.resources);
    }
    return commits;
  }

  static async use<T>(
    source: HistorySource,
    options: CommitCacheOptions,
    work: (commits: CommitCache) => Promise<T>,
  ): Promise<T> {
    const commits = await CommitCache.open(source, options);
    try {
      return await work(commits);
    } finally {
      commits.close();
    }
  }

  get graph(): CommitGraph | undefined {
    return this.#graph;
  }

  get signal(): AbortSignal | undefined {
    return this.#options.signal;
  }

  close(): void {
    this.#graph?.close();
  }

  /** Peels an id to a commit, and loads that. */
  async tip(id: ObjectId): Promise<CommitNode> {
    const { hexsha } = await peel(this.db, id, 'commit');
    return this.#nodes.get(hexsha) ?? this.#load(hexsha);
  }

  /** Returns `undefined` if the commit cannot be loaded and the fault was reported to `onFault`. */
  async get(hexsha: string, referrer?: string): Promise<CommitNode | undefined> {
    if (this.isPauseDue()) await this.pause();
    if (this.#nodes.has(hexsha)) return this.#nodes.get(hexsha);
    try {
      return await this.#load(hexsha);
    } catch (error) {
      this.#nodes.set(hexsha, undefined);
      reportFault(this.#options.onFault, error, { hexsha, type: 'commit', referrer });
      return undefined;
    }
  }

  /** Loads the parents, leaving out faulty ones. A shallow commit has none. */
  async parentsOf(commit: CommitNode): Promise<CommitNode[]> {
    const parents: CommitNode[] = [];
    for (const hexsha of this.parentIdsOf(commit)) {
      const parent = await this.get(hexsha, commit.hexsha);
      if (parent) parents.push(parent);
    }
    return parents;
  }

  /** Like `parentsOf`, but returns only the parents that are already loaded. */
  knownParentsOf(commit: CommitNode): CommitNode[] {
    return this.parentIdsOf(commit)
      .map((hexsha) => this.#nodes.get(hexsha))
      .filter((parent) => parent !== undefined);
  }

  parentIdsOf(commit: CommitNode): readonly string[] {
    return this.shallow.has(commit.hexsha) ? [] : commit.parents;
  }

  /** Lets CPU-bound loops yield to the event loop: `if (commits.isPauseDue()) await commits.pause()`. */
  isPauseDue(): boolean {
    return ++this.#steps % STEPS_PER_PACE === 0;
  }

  pause(): Promise<void> {
    return pace(this.#options.signal);
  }

  async #load(hexsha: string): Promise<CommitNode> {
    let links = this.#graph?.find(hexsha);
    if (!links) {
      const binsha = Buffer.from(hexsha, 'hex');
      const data =
        readPackedFast(findPackedFast(this.db, binsha), 'commit', this.#allocate) ??
        (await readAs(this.db, binsha, 'commit'));
      try {
        links = parseCommitLinks(data, this.db.objectFormat);
      } catch (error) {
        throw locateError(error, `commit ${hexsha}`, 0);
      }
    }
    const node = { hexsha, tree: links.tree, parents: links.parents, date: links.date, generation: links.generation };
    this.#nodes.set(hexsha, node);
    return node;
  }
}

import { Semaphore } from '../../../streams/async/semaphore.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { HistorySource } from '../../history/history-options.js';
import { checkOptions } from '../../object/arguments.js';
import { AlreadyClosed } from '../../object/errors.js';
import type { ObjectId } from '../../object/id.js';
import type { Connection } from '../../sqlite/db/connection.js';
import { loadDriver } from '../../sqlite/db/driver.js';
import type { SearchCommitsOptions } from '../commits/options.js';
import type { Pattern } from '../grep/options.js';
import { Collection, type Snapshot } from './collection.js';
import { CommitSearch } from './commit-search.js';
import type { ObjectKind } from './file-format.js';
import { FileSearch } from './file-search.js';
import { IndexFile } from './index-file.js';
import { indexNewObjects } from './index-text.js';
import { locateIndex } from './location.js';
import type {
  FoundCommits,
  FoundFiles,
  IndexSearchCommitsOptions,
  IndexSearchOptions,
  OpenSearchIndexOptions,
  PageOptions,
} from './options.js';
import { commitsOf, filesOf, type Place, type SnapshotSource } from './snapshots.js';

type Running<Options> = Options & { readonly signal: AbortSignal };
type Query<T> = (collection: Collection, snapshot: Snapshot) => Promise<T>;

/** A trigram index of a repository's files and commits, for repeated searches. Close it before the repository. */
export class SearchIndex implements AsyncDisposable {
  readonly #repo: HistorySource;
  readonly #file: IndexFile;
  readonly #writer = new Semaphore(1);
  readonly #running = new Map<AbortController, Promise<unknown>>();
  #isClosed = false;

  /** @internal */
  constructor(repo: HistorySource, { file }: OpenSearchIndexOptions) {
    repo.objects.lookup.checkOpen();
    this.#repo = repo;
    this.#file = new IndexFile(locateIndex(repo, file));
    // A missing driver is reported now, and is never taken for a damaged file.
    loadDriver();
  }

  /** Where it is kept. The first update makes the file. */
  get file(): string {
    return this.#file.path;
  }

  /** Finds the files of a revision that grep would: first those whose name matches too, then by number of lines. */
  search(revision: ObjectId, pattern: Pattern, options: IndexSearchOptions = {}): Promise<FoundFiles> {
    return this.#run(options, async (running) => {
      const search = new FileSearch(this.#repo.objects, pattern, running);
      const files = await filesOf(this.#repo, revision);
      return search.run(files.name, await this.#candidates(files, search.expression, running));
    });
  }

  /** Finds the commits that `searchCommits` would: first those that match in the subject, then the newest. */
  searchCommits(options: IndexSearchCommitsOptions = {}): Promise<FoundCommits> {
    return this.#run(options, async (running) => {
      const search = new CommitSearch(this.#repo, running);
      const commits = await commitsOf(this.#repo, options.include ?? ['HEAD']);
      return search.run(commits.tips, await this.#candidates(commits, search.expression, running));
    });
  }

  /** Indexes the files of a revision ahead of a search, unless they are indexed already. */
  update(revision: ObjectId, options: OperationOptions = {}): Promise<void> {
    return this.#run(options, async (running) => this.#ensure(await filesOf(this.#repo, revision), running));
  }

  /** Indexes the commits that some revisions reach ahead of a search, unless they are indexed already. */
  updateCommits(options: Pick<SearchCommitsOptions, 'include'> & OperationOptions = {}): Promise<void> {
    return this.#run(options, async (running) =>
      this.#ensure(await commitsOf(this.#repo, options.include ?? ['HEAD']), running),
    );
  }

  /** @internal Whether any files, or any commits, have been indexed. */
  has(kind: ObjectKind, options: OperationOptions): Promise<boolean> {
    return this.#run(options, async ({ signal }) =>
      Boolean(await this.#file.read((db) => !new Collection(db, kind).isEmpty, signal)),
    );
  }

  /** Aborts the searches and updates that are under way, and waits for them. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const controller of this.#running.keys()) controller.abort(closedError());
    await Promise.allSettled(this.#running.values());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Gives `work` the options with a signal that `close` aborts too. */
  async #run<O extends OperationOptions, T>(options: O, work: (running: Running<O>) => Promise<T>): Promise<T> {
    checkOptions(options);
    const { signal } = options;
    signal?.throwIfAborted();
    if (this.#isClosed) throw closedError();
    const controller = new AbortController();
    const abort = (): void => controller.abort(signal!.reason);
    signal?.addEventListener('abort', abort);
    try {
      const result = work({ ...options, signal: controller.signal });
      this.#running.set(controller, result);
      return await result;
    } finally {
      this.#running.delete(controller);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** `undefined` if the index is of no help. */
  async #candidates(
    source: SnapshotSource,
    expression: string | undefined,
    options: Running<PageOptions>,
  ): Promise<Place[] | undefined> {
    const query: Query<Place[] | undefined> = async (collection, snapshot) =>
      expression === undefined ? undefined : collection.candidates(snapshot, expression, options.signal);
    const answer = (await this.#ask(source, query, options.signal)) ?? (await this.#add(source, query, options));
    return answer?.value;
  }

  async #ensure(source: SnapshotSource, { signal, onProgress }: Running<OperationOptions>): Promise<void> {
    const query = (): Promise<void> => Promise.resolve();
    if (!(await this.#ask(source, query, signal))) await this.#add(source, query, { signal, onProgress });
  }

  /** `undefined` unless the index has the snapshot. */
  #ask<T>(source: SnapshotSource, query: Query<T>, signal: AbortSignal): Promise<{ value: T } | undefined> {
    return this.#file.read(async (db) => {
      const collection = new Collection(db, source.kind);
      const snapshot = collection.find(source.name);
      return snapshot && { value: await query(collection, snapshot) };
    }, signal);
  }

  /** Runs the query before the new version is in place, since another process may replace that at once. */
  async #add<T>(
    source: SnapshotSource,
    query: Query<T>,
    options: Running<PageOptions>,
  ): Promise<{ value: T } | undefined> {
    if (options.update === false) return undefined;
    const { signal } = options;
    const change = async (db: Connection): Promise<{ value: T }> => {
      const collection = new Collection(db, source.kind);
      const snapshot = collection.find(source.name) ?? (await collection.add(source, signal));
      await indexNewObjects(collection, this.#repo.objects, options);
      return { value: await query(collection, snapshot) };
    };
    // The update that this one waited for may have done the same.
    return this.#writer.use(
      signal,
      async () => (await this.#ask(source, query, signal)) ?? this.#file.write(change, signal),
    );
  }
}

function closedError(): AlreadyClosed {
  return new AlreadyClosed('the search index is closed');
}

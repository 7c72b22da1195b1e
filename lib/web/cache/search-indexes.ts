import { Lru } from '../../../streams/memory/lru.js';
import { ignoring } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { openSearchIndex, type SearchIndex } from '../../search/index.js';
import type { ObjectKind } from '../../search/trigram/file-format.js';
import type { Front } from '../../server/http/front.js';
import type { WebHandlerOptions } from '../options.js';
import type { Memories } from '../visible/repository-memory.js';
import { defaultRevision } from '../visible/revisions.js';
import { Visibility } from '../visible/visibility.js';

const MAX_REMEMBERED = 256;

interface Update {
  /** The repository's. */
  readonly name: string;
  /** What to index even if the index has none of it yet. */
  readonly wanted: Set<ObjectKind>;
}

/** Opens search indexes, and brings them up to their default branches behind the requests, one at a time. */
export class SearchIndexes {
  readonly #front: Front;
  readonly #memories: Memories;
  readonly #setting: NonNullable<WebHandlerOptions['searchIndex']>;
  readonly #closing = new AbortController();
  /** What searches have asked for. One that failed is not tried again until the branch has moved. */
  readonly #tried = new Lru<string, true>(MAX_REMEMBERED);
  /** By `Front.sourceOf`, so that pushes in a row share an update, and no repository stays open while it waits. */
  readonly #waiting = new Map<string | Repository, Update>();
  #updating: Promise<void> = Promise.resolve();

  constructor(front: Front, memories: Memories, setting: WebHandlerOptions['searchIndex'] = true) {
    this.#front = front;
    this.#memories = memories;
    this.#setting = setting;
  }

  /** `undefined` if indexes are off, or there is no SQLite driver or no place for one. It holds nothing open. */
  async open(repo: Repository, name: string): Promise<SearchIndex | undefined> {
    const setting = this.#setting;
    if (setting === false) return undefined;
    const file = setting === true ? undefined : setting(name);
    return openSearchIndex(repo, { file }).catch(ignoring(ODBError));
  }

  /** Updates what an index has. A repository that nobody has searched gets none. */
  follow(repo: Repository, name: string): void {
    if (this.#setting !== false) this.#enqueue(repo, name);
  }

  /** @param state Names the repository and its default branch's commit. */
  build(repo: Repository, name: string, kind: ObjectKind, state: string): void {
    if (this.#tried.get(`${kind} ${state}`)) return;
    this.#tried.set(`${kind} ${state}`, true);
    this.#enqueue(repo, name).wanted.add(kind);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#updating;
  }

  #enqueue(repo: Repository, name: string): Update {
    const source = this.#front.sourceOf(repo);
    const waiting = this.#waiting.get(source);
    if (waiting) return waiting;
    const update: Update = { name, wanted: new Set() };
    const { signal } = this.#closing;
    this.#waiting.set(source, update);
    this.#updating = this.#updating
      .then(() => {
        this.#waiting.delete(source);
        signal.throwIfAborted();
        return this.#front.lend(source, (repo) => this.#run(repo, update, signal), true);
      })
      // Searches give the same answers without it, as when its folder is read-only.
      .catch((error: Error) => void (error instanceof ODBError || signal.aborted || process.emitWarning(error)));
    return update;
  }

  async #run(repo: Repository, { name, wanted }: Update, signal: AbortSignal): Promise<void> {
    const index = await this.open(repo, name);
    if (!index) return;
    for (const kind of ['blob', 'commit'] as const) {
      if (!wanted.has(kind) && !(await index.has(kind, { signal }))) continue;
      const visibility = new Visibility(repo, repo.maintenance.config?.(), await this.#memories.make(repo), signal);
      const { commit } = (await defaultRevision(visibility)) ?? {};
      if (commit === undefined) return;
      await (kind === 'blob' ? index.update(commit, { signal }) : index.updateCommits({ include: [commit], signal }));
    }
  }
}

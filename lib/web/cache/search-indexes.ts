import { ignoring } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { openSearchIndex, type SearchIndex } from '../../search/index.js';
import type { WebHandlerOptions } from '../options.js';
import { Lru } from './lru.js';

const MAX_REMEMBERED = 256;

/** Opens search indexes, and brings them up to date behind the requests, one at a time. */
export class SearchIndexes {
  readonly #setting: NonNullable<WebHandlerOptions['searchIndex']>;
  readonly #closing = new AbortController();
  /** Updates that are done, or that failed and are not tried again until the next push. */
  readonly #tried = new Lru<string, true>(MAX_REMEMBERED);
  #updating: Promise<void> | undefined;

  constructor(setting: WebHandlerOptions['searchIndex'] = true) {
    this.#setting = setting;
  }

  /** `undefined` if indexes are off, or there is no SQLite driver or no place for one. It holds nothing open. */
  async open(repo: Repository, name: string): Promise<SearchIndex | undefined> {
    const setting = this.#setting;
    if (setting === false) return undefined;
    const file = setting === true ? undefined : setting(name);
    return openSearchIndex(repo, { file }).catch(ignoring(ODBError));
  }

  /** @param key Names the repository, the kind of update and the commit. */
  updateLater(key: string, update: (signal: AbortSignal) => Promise<void>): void {
    if (this.#updating || this.#tried.get(key)) return;
    this.#tried.set(key, true);
    this.#updating = update(this.#closing.signal)
      // Searches give the same answers without it, as when its folder is read-only.
      .catch(
        (error: Error) =>
          void (error instanceof ODBError || this.#closing.signal.aborted || process.emitWarning(error)),
      )
      .finally(() => (this.#updating = undefined));
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#updating;
  }
}

// The `gitdb-ts/search` entry point. Each function validates its source, and loads its code on first call.
import type { HistorySource } from '../history/history-options.js';
import { checkOptions, checkSource } from '../object/arguments.js';
import type { FoundCommit, SearchCommitsOptions } from './commits/options.js';
import type { OpenSearchIndexOptions } from './trigram/options.js';
import type { SearchIndex } from './trigram/search-index.js';

export type { FoundCommit, OpenSearchIndexOptions, SearchCommitsOptions, SearchIndex };
export type {
  FoundCommits,
  FoundFile,
  FoundFiles,
  IndexSearchCommitsOptions,
  IndexSearchOptions,
} from './trigram/options.js';
export { grep, grepHistory } from './grep/lazy-grep.js';
export type { GrepFault, GrepMatch, GrepOptions, Pattern as GrepPattern } from './grep/options.js';
export type { GrepHistoryMatch, GrepHistoryOptions } from './history/options.js';

/** Yields the commits that have a text, an author or a date, in the order of `git log`. It needs no index. */
export async function* searchCommits(
  source: HistorySource,
  options: SearchCommitsOptions = {},
): AsyncGenerator<FoundCommit, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./commits/search-commits.js')).searchCommits(source, options);
}

/** Opens a repository's search index. Nothing is built until a search or an update needs it. */
export async function openSearchIndex(
  source: HistorySource,
  options: OpenSearchIndexOptions = {},
): Promise<SearchIndex> {
  checkSource(source);
  checkOptions(options);
  return new (await import('./trigram/search-index.js')).SearchIndex(source, options);
}

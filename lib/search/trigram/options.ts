import type { OperationOptions } from '../../../streams/progress.js';
import type { FoundCommit, SearchCommitsOptions } from '../commits/options.js';
import type { GrepLine, SearchOptions } from '../grep/options.js';

export interface OpenSearchIndexOptions {
  /** Where the index is kept. Default: in the git folder, or beside a SQLite file. Other stores have no default. */
  readonly file?: string | undefined;
}

export interface PageOptions extends OperationOptions {
  /** How many of the best results to skip. Default 0. */
  readonly offset?: number | undefined;
  /** The most results to return, or `Infinity`. Default 20. */
  readonly limit?: number | undefined;
  /**
   * Whether to add to the index what it lacks. If false, the search never writes or waits for a build: what is not yet
   * indexed is searched the slow way, with the same answer. Default true.
   */
  readonly update?: boolean | undefined;
}

export interface IndexSearchOptions extends Omit<SearchOptions, 'maxEntries'>, PageOptions {
  /** Only files whose names end in one of these, such as `ts` or `.tar.gz`. An empty list means all. */
  readonly extensions?: Iterable<string> | undefined;
  /** The most lines to return for each file. Default 10. */
  readonly maxLines?: number | undefined;
}

export interface IndexSearchCommitsOptions extends Omit<SearchCommitsOptions, 'signal'>, PageOptions {}

export interface FoundFile {
  /** From the root of the tree, as UTF-8, with U+FFFD for bytes that are not. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** The blob's id. */
  readonly hexsha: string;
  /** How many lines match. */
  readonly count: number;
  /** The first of them, up to `maxLines`. */
  readonly lines: readonly GrepLine[];
}

export interface FoundFiles {
  /** How many files match, on all pages. */
  readonly total: number;
  readonly files: readonly FoundFile[];
}

export interface FoundCommits {
  /** How many commits match, on all pages. */
  readonly total: number;
  readonly commits: readonly FoundCommit[];
}

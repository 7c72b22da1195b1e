// Apart from the entry point, so that the browser build can have it without the rest of search.
import type { HistorySource } from '../../history/history-options.js';
import { checkOptions, checkSource } from '../../object/arguments.js';
import type { ObjectId } from '../../object/id.js';
import type { GrepHistoryMatch, GrepHistoryOptions } from '../history/options.js';
import type { GrepMatch, GrepOptions, Pattern } from './options.js';

/** Yields the lines of a commit's or a tree's files that match, in the order of `git grep`. It needs no index. */
export async function* grep(
  source: HistorySource,
  revision: ObjectId,
  pattern: Pattern,
  options: GrepOptions = {},
): AsyncGenerator<GrepMatch, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./grep.js')).grep(source, revision, pattern, options);
}

/**
 * Searches every blob that the refs reach. Yields each matching line with the commit that added it to its file, newest
 * first, and with a branch that still has it.
 */
export async function* grepHistory(
  source: HistorySource,
  pattern: Pattern,
  options: GrepHistoryOptions = {},
): AsyncGenerator<GrepHistoryMatch, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('../history/grep-history.js')).grepHistory(source, pattern, options);
}

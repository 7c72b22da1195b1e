// The `gitdb-ts/search` entry point. Each function validates its source, and loads its code on first call.
import type { HistorySource } from '../history/history-options.js';
import { checkOptions, checkSource } from '../object/arguments.js';
import type { ObjectId } from '../object/id.js';
import type { GrepMatch, GrepOptions, Pattern } from './grep/options.js';

export type { GrepFault, GrepMatch, GrepOptions, Pattern as GrepPattern } from './grep/options.js';

/** Yields the lines of a commit's or a tree's files that match, in the order of `git grep`. It needs no index. */
export async function* grep(
  source: HistorySource,
  revision: ObjectId,
  pattern: Pattern,
  options: GrepOptions = {},
): AsyncGenerator<GrepMatch, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./grep/grep.js')).grep(source, revision, pattern, options);
}

import type { HistorySource } from '../../history/history-options.js';
import { walkCommits } from '../../history/walk/walk-commits.js';
import { readCommit } from '../../object/read-parsed.js';
import { CommitQuery } from './commit-query.js';
import type { FoundCommit, SearchCommitsOptions } from './options.js';

/** @internal The public `searchCommits`. */
export async function* searchCommits(
  source: HistorySource,
  options: SearchCommitsOptions,
): AsyncGenerator<FoundCommit, void> {
  const { include = ['HEAD'], signal } = options;
  const query = new CommitQuery(options);
  // The walk is not given `since`: it would stop at the first old commit, and a wrong clock would hide those behind it.
  const found = walkCommits(source, { include, signal, accepts: (text, time) => query.matches(text, time) });
  for await (const { hexsha } of found) yield await readFoundCommit(source, hexsha);
}

/** @internal */
export async function readFoundCommit({ objects }: HistorySource, hexsha: string): Promise<FoundCommit> {
  return { hexsha, ...(await readCommit(objects, hexsha)) };
}

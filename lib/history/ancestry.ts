import type { ObjectId } from '../object/id.js';
import { type CommitNode, Commits } from './commit-cache.js';
import { byDate } from './commit-queue.js';
import { findRange } from './commit-range.js';
import type { HistorySource } from './history-options.js';

export interface AncestryOptions {
  readonly signal?: AbortSignal | undefined;
}

/** Whether `descendant` reaches `ancestor`. A commit is its own ancestor, and a tag stands for its commit. */
export function isAncestor(
  source: HistorySource,
  ancestor: ObjectId,
  descendant: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<boolean> {
  return Commits.use(source, { signal }, async (commits) =>
    isReached(commits, await commits.tip(ancestor), [await commits.tip(descendant)]),
  );
}

/** The common ancestors that no other common ancestor reaches, in hex, newest first: `git merge-base --all`. */
export function mergeBases(
  source: HistorySource,
  one: ObjectId,
  other: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<string[]> {
  return Commits.use(source, { signal }, async (commits) => {
    const tip = await commits.tip(one);
    const range = await findRange(commits, [tip], [await commits.tip(other)], true);
    const bases = new Set(range.commits.size === 0 ? [tip] : range.edges);
    for (const base of bases) {
      const rivals = [...bases].filter((rival) => rival !== base);
      if (await isReached(commits, base, rivals)) bases.delete(base);
    }
    return [...bases].sort((a, b) => byDate(b, a)).map((base) => base.hexsha);
  });
}

async function isReached(commits: Commits, target: CommitNode, tips: readonly CommitNode[]): Promise<boolean> {
  const possible = tips.filter((tip) => tip.generation >= target.generation);
  return possible.length > 0 && (await findRange(commits, [target], possible, true)).commits.size === 0;
}

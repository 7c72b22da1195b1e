import type { ObjectId } from '../object/id.js';
import { CommitCache, type CommitNode } from './commit-cache.js';
import { byDate } from './commit-queue.js';
import { findCommitRange } from './commit-range.js';
import type { HistorySource } from './history-options.js';

export interface AncestryOptions {
  readonly signal?: AbortSignal | undefined;
}

/** Like `git merge-base --is-ancestor`. A commit is its own ancestor, and tags are peeled. */
export function isAncestor(
  source: HistorySource,
  ancestor: ObjectId,
  descendant: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<boolean> {
  return CommitCache.use(source, { signal }, async (commits) =>
    isReachableFrom(commits, await commits.tip(ancestor), [await commits.tip(descendant)]),
  );
}

/** Returns the hex ids of the best common ancestors, newest first, like `git merge-base --all`. */
export function mergeBases(
  source: HistorySource,
  one: ObjectId,
  other: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<string[]> {
  return CommitCache.use(source, { signal }, async (commits) => {
    const tip = await commits.tip(one);
    const range = await findCommitRange(commits, [tip], [await commits.tip(other)], true);
    const bases = new Set(range.commits.size === 0 ? [tip] : range.edges);
    for (const base of bases) {
      const otherBases = [...bases].filter((otherBase) => otherBase !== base);
      if (await isReachableFrom(commits, base, otherBases)) bases.delete(base);
    }
    return [...bases].sort((a, b) => byDate(b, a)).map((base) => base.hexsha);
  });
}

async function isReachableFrom(
  commits: CommitCache,
  target: CommitNode,
  tips: readonly CommitNode[],
): Promise<boolean> {
  const candidates = tips.filter((tip) => tip.generation >= target.generation);
  return candidates.length > 0 && (await findCommitRange(commits, [target], candidates, true)).commits.size === 0;
}

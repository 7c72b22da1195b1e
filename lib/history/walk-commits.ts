import { CommitCache, type CommitNode } from './commit-cache.js';
import { byDate, CommitQueue } from './commit-queue.js';
import { findCommitRange } from './commit-range.js';
import { type HistoryRange, type HistorySource, resolveAll } from './history-options.js';

export interface WalkCommitsOptions extends HistoryRange {
  /** Never yields a parent before all its children, like git's `--date-order`. Reads the whole range first. */
  readonly topological?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A commit's links and date. Ids are in hex; `readCommit` returns the other fields. */
export interface WalkedCommit {
  readonly hexsha: string;
  readonly tree: string;
  /** Empty at a shallow boundary. */
  readonly parents: readonly string[];
  /** The committer's time, in seconds since 1970. */
  readonly time: number;
}

/** Yields the commits of a range in the order of `git rev-list`: newest first. Tags are peeled. */
export async function* walkCommits(
  source: HistorySource,
  options: WalkCommitsOptions,
): AsyncGenerator<WalkedCommit, void> {
  const { signal, shallow, topological } = options;
  const commits = await CommitCache.open(source, { signal, shallow });
  try {
    const include = await tipsOf(commits, await resolveAll(source, 'include', options.include));
    const exclude = await tipsOf(commits, await resolveAll(source, 'exclude', options.exclude ?? []));
    const range =
      topological || exclude.length > 0 ? await findCommitRange(commits, include, exclude, true) : undefined;
    const childrenLeft = countChildren(commits, topological ? range!.commits : []);

    const queue = new CommitQueue(byDate);
    const seen = new Set<CommitNode>();
    const enqueue = (commit: CommitNode): void => {
      if (seen.has(commit) || range?.commits.has(commit) === false || childrenLeft.get(commit)) return;
      seen.add(commit);
      queue.push(commit);
    };
    include.forEach(enqueue);
    for (let commit; (commit = queue.pop());) {
      signal?.throwIfAborted();
      yield { hexsha: commit.hexsha, tree: commit.tree, parents: [...commits.parentIdsOf(commit)], time: commit.date };
      for (const parent of await commits.parentsOf(commit)) {
        if (topological) childrenLeft.set(parent, childrenLeft.get(parent)! - 1);
        enqueue(parent);
      }
    }
  } finally {
    commits.close();
  }
}

async function tipsOf(commits: CommitCache, ids: Iterable<string>): Promise<CommitNode[]> {
  const tips: CommitNode[] = [];
  for (const hexsha of ids) tips.push(await commits.tip(hexsha));
  return tips;
}

function countChildren(commits: CommitCache, range: Iterable<CommitNode>): Map<CommitNode, number> {
  const counts = new Map<CommitNode, number>();
  for (const commit of range) {
    for (const parent of commits.knownParentsOf(commit)) counts.set(parent, (counts.get(parent) ?? 0) + 1);
  }
  return counts;
}

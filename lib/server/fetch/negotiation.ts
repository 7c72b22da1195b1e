import { ignoring } from '../../../streams/tolerate.js';
import type { CommitCache, CommitNode } from '../../history/commit-cache.js';
import { BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';

/** Returns the commits among `ids` that the store has. With `peelTags`, tags are peeled first. */
export async function commitsAmong(
  commits: CommitCache,
  ids: Iterable<string>,
  peelTags = false,
): Promise<CommitNode[]> {
  const found = new Set<CommitNode>();
  for await (const info of commits.db.infoMany([...ids])) {
    if (info.error instanceof BadObject) continue;
    if (info.error) throw info.error;
    const object =
      peelTags && info.type === 'tag' ? await peel(commits.db, info.binsha).catch(ignoring(BadObject)) : info;
    const commit = object?.type === 'commit' && (await commits.get(object.hexsha));
    if (commit) found.add(commit);
  }
  return [...found];
}

/**
 * Whether every want reaches a common commit, so that more rounds would gain little (git's `ok_to_give_up`). The walk
 * stops at the date of the oldest common commit; clock skew only costs an extra round.
 */
export async function isReady(
  commits: CommitCache,
  wants: readonly CommitNode[],
  common: readonly CommitNode[],
): Promise<boolean> {
  if (common.length === 0) return false;
  const oldest = common.reduce((date, commit) => Math.min(date, commit.date), Infinity);
  const clientHas = new Set(common.flatMap((commit) => [commit.hexsha, ...commits.parentIdsOf(commit)]));
  const childrenOf = new Map<CommitNode, CommitNode[]>(wants.map((commit) => [commit, []]));
  const reachesCommon = new Set<CommitNode>();
  for (const commit of childrenOf.keys()) {
    if (clientHas.has(commit.hexsha)) reachesCommon.add(commit);
    else if (commit.date >= oldest) {
      for (const parent of await commits.parentsOf(commit)) {
        if (!childrenOf.get(parent)?.push(commit)) childrenOf.set(parent, [commit]);
      }
    }
  }
  for (const commit of reachesCommon) for (const child of childrenOf.get(commit)!) reachesCommon.add(child);
  return wants.every((commit) => reachesCommon.has(commit));
}

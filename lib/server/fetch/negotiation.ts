import { ignoring } from '../../../streams/tolerate.js';
import type { CommitNode, Commits } from '../../history/commit-cache.js';
import { BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';

/** The commits among `ids` that the store has. With `throughTags`, a tag stands for what it tags. */
export async function commitsAmong(
  commits: Commits,
  ids: Iterable<string>,
  throughTags = false,
): Promise<CommitNode[]> {
  const found = new Set<CommitNode>();
  for await (const info of commits.db.infoMany([...ids])) {
    if (info.error instanceof BadObject) continue;
    if (info.error) throw info.error;
    const object =
      throughTags && info.type === 'tag' ? await peel(commits.db, info.binsha).catch(ignoring(BadObject)) : info;
    const commit = object?.type === 'commit' && (await commits.get(object.hexsha));
    if (commit) found.add(commit);
  }
  return [...found];
}

/**
 * Whether every wanted commit leads to one that the client has, so that more rounds would gain little. The search ends
 * at the date of the oldest of those; if dates are skewed, that costs a round and nothing else.
 */
export async function isReady(
  commits: Commits,
  wants: readonly CommitNode[],
  common: readonly CommitNode[],
): Promise<boolean> {
  if (common.length === 0) return false;
  const oldest = common.reduce((date, commit) => Math.min(date, commit.date), Infinity);
  const theirs = new Set(common.flatMap((commit) => [commit.hexsha, ...commits.parentIdsOf(commit)]));
  const childrenOf = new Map<CommitNode, CommitNode[]>(wants.map((commit) => [commit, []]));
  const settled = new Set<CommitNode>();
  for (const commit of childrenOf.keys()) {
    if (theirs.has(commit.hexsha)) settled.add(commit);
    else if (commit.date >= oldest) {
      for (const parent of await commits.parentsOf(commit)) {
        if (!childrenOf.get(parent)?.push(commit)) childrenOf.set(parent, [commit]);
      }
    }
  }
  for (const commit of settled) for (const child of childrenOf.get(commit)!) settled.add(child);
  return wants.every((commit) => settled.has(commit));
}

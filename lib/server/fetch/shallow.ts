import type { CommitCache, CommitNode } from '../../history/commit-cache.js';
import { findCommitRange } from '../../history/commit-range.js';
import { refNameFromKey } from '../../refs/names.js';
import { findRef } from '../../repo/revisions/resolve.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import { commitsAmong } from './negotiation.js';
import { reachableFromRefs } from './reachable.js';
import type { FetchRequest } from './request.js';

/** The depth that `git fetch --unshallow` asks for. */
const INFINITE_DEPTH = 0x7fffffff;

/** The change to the client's shallow boundary. */
export interface ShallowUpdate {
  /** Commits that become shallow, in hex. */
  readonly shallow: readonly string[];
  /** Commits that stop being shallow. */
  readonly unshallow: readonly CommitNode[];
}

/** Whether to include a commit's parents. `depth` is 1 for a starting commit. */
type IncludesParents = (commit: CommitNode, depth: number) => boolean | Promise<boolean>;

export async function deepen(session: Session, commits: CommitCache, request: FetchRequest): Promise<ShallowUpdate> {
  const { depth, since, deepenNot } = request;
  if (depth !== undefined && (since !== undefined || deepenNot.length > 0)) {
    throw new Refusal('a depth cannot be combined with a date or an excluded ref');
  }
  const wants = await commitsAmong(commits, request.wants, true);
  if (depth === undefined)
    return findBoundary(commits, request, wants, await revListPredicate(session, commits, request, wants));
  if (depth < INFINITE_DEPTH && !request.flags.has('deepen-relative')) {
    return findBoundary(commits, request, wants, (_, at) => at < depth);
  }
  // Claiming an unreachable commit as shallow must not give the client access to its parents.
  const clientBoundary = await reachableFromRefs(session, await commitsAmong(commits, request.shallow));
  const starts = depth >= INFINITE_DEPTH && commits.shallow.size > 0 ? [...clientBoundary, ...wants] : clientBoundary;
  return findBoundary(commits, request, starts, (_, at) => at <= depth);
}

/** Walks breadth first, so that each commit is visited at its minimum depth. */
async function findBoundary(
  commits: CommitCache,
  request: FetchRequest,
  starts: readonly CommitNode[],
  includesParents: IncludesParents,
): Promise<ShallowUpdate> {
  const shallow: string[] = [];
  const unshallow: CommitNode[] = [];
  const depths = new Map(starts.map((commit) => [commit, 1]));
  for (const [commit, depth] of depths) {
    const isClientShallow = request.shallow.has(commit.hexsha);
    if (commits.shallow.has(commit.hexsha) || !(await includesParents(commit, depth))) {
      if (!isClientShallow) shallow.push(commit.hexsha);
      continue;
    }
    if (isClientShallow) unshallow.push(commit);
    for (const parent of await commits.parentsOf(commit)) if (!depths.has(parent)) depths.set(parent, depth + 1);
  }
  return { shallow, unshallow };
}

/**
 * For `deepen-since` and `deepen-not`. A commit has all its parents or none, so one excluded parent makes it shallow.
 */
async function revListPredicate(
  session: Session,
  commits: CommitCache,
  { since = -Infinity, deepenNot }: FetchRequest,
  wants: readonly CommitNode[],
): Promise<IncludesParents> {
  const tips: string[] = [];
  for (const name of deepenNot) tips.push(await findExcluded(session, name));
  const range = tips[0] && (await findCommitRange(commits, wants, await commitsAmong(commits, tips, true), true));
  const isSelected = (commit: CommitNode): boolean => commit.date >= since && (!range || range.commits.has(commit));
  if (!wants.some(isSelected)) throw new Refusal('no commits are selected for this shallow request');
  return async (commit) => isSelected(commit) && (await commits.parentsOf(commit)).every(isSelected);
}

async function findExcluded({ repo, isHidden }: Session, key: string): Promise<string> {
  const name = refNameFromKey(key);
  const ref = await findRef(repo.refs, name);
  if (ref && /^(HEAD$|refs\/)/.test(ref.name) && !isHidden(ref.name)) return ref.hexsha;
  throw new Refusal(`there is no ref named ${name.slice(0, 200)} to exclude`);
}

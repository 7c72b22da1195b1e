import type { CommitNode, Commits } from '../../history/commit-cache.js';
import { findRange } from '../../history/commit-range.js';
import { nameOfKey } from '../../refs/names.js';
import { findRef } from '../../repo/revisions/resolve.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import { commitsAmong } from './negotiation.js';
import { reachedByRefs } from './reachable.js';
import type { FetchRequest } from './request.js';

/** The depth that `git fetch --unshallow` asks for. */
const WHOLE_HISTORY = 0x7fffffff;

/** How the end of the client's history moves. */
export interface ShallowUpdate {
  /** Where it will newly end, in hex. */
  readonly shallow: readonly string[];
  /** Where it ends now, and will no longer. */
  readonly unshallow: readonly CommitNode[];
}

/** Says whether the history goes on below a commit, which lies `depth` commits from the start, counting both. */
type Descent = (commit: CommitNode, depth: number) => boolean | Promise<boolean>;

export async function deepen(session: Session, commits: Commits, request: FetchRequest): Promise<ShallowUpdate> {
  const { depth, since, deepenNot } = request;
  if (depth !== undefined && (since !== undefined || deepenNot.length > 0)) {
    throw new Refusal('a depth cannot be combined with a date or an excluded ref');
  }
  const wants = await commitsAmong(commits, request.wants, true);
  if (depth === undefined) return cut(commits, request, wants, await selection(session, commits, request, wants));
  if (depth < WHOLE_HISTORY && !request.flags.has('deepen-relative')) {
    return cut(commits, request, wants, (_, at) => at < depth);
  }
  // The client's word that it has a commit must not earn it the parents of one that no ref reaches.
  const ends = await reachedByRefs(session, await commitsAmong(commits, request.shallow));
  const starts = depth >= WHOLE_HISTORY && commits.shallow.size > 0 ? [...ends, ...wants] : ends;
  return cut(commits, request, starts, (_, at) => at <= depth);
}

/** Walks breadth first, so that each commit is met at its least depth. */
async function cut(
  commits: Commits,
  request: FetchRequest,
  starts: readonly CommitNode[],
  descends: Descent,
): Promise<ShallowUpdate> {
  const shallow: string[] = [];
  const unshallow: CommitNode[] = [];
  const depths = new Map(starts.map((commit) => [commit, 1]));
  for (const [commit, depth] of depths) {
    const endsNow = request.shallow.has(commit.hexsha);
    if (commits.shallow.has(commit.hexsha) || !(await descends(commit, depth))) {
      if (!endsNow) shallow.push(commit.hexsha);
      continue;
    }
    if (endsNow) unshallow.push(commit);
    for (const parent of await commits.parentsOf(commit)) if (!depths.has(parent)) depths.set(parent, depth + 1);
  }
  return { shallow, unshallow };
}

/** For `deepen-since` and `deepen-not`. A commit has all its parents or none, so one that is left out ends the line. */
async function selection(
  session: Session,
  commits: Commits,
  { since = -Infinity, deepenNot }: FetchRequest,
  wants: readonly CommitNode[],
): Promise<Descent> {
  const tips: string[] = [];
  for (const name of deepenNot) tips.push(await findExcluded(session, name));
  const range = tips[0] && (await findRange(commits, wants, await commitsAmong(commits, tips, true), true));
  const isSelected = (commit: CommitNode): boolean => commit.date >= since && (!range || range.commits.has(commit));
  if (!wants.some(isSelected)) throw new Refusal('no commits are selected for this shallow request');
  return async (commit) => isSelected(commit) && (await commits.parentsOf(commit)).every(isSelected);
}

async function findExcluded({ repo, isHidden }: Session, key: string): Promise<string> {
  const name = nameOfKey(key);
  const ref = await findRef(repo.refs, name);
  if (ref && /^(HEAD$|refs\/)/.test(ref.name) && !isHidden(ref.name)) return ref.hexsha;
  throw new Refusal(`there is no ref named ${name.slice(0, 200)} to exclude`);
}

import { walkCommits, type WalkedCommit } from '../../history/walk/walk-commits.js';
import type { CommitSummary } from '../models/common.js';
import { isFullId, locate } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { treePathOf } from './content.js';
import { Cursor, limitOf, type Part, takePart } from './paging.js';
import type { PagePlan, Visit } from './visit.js';

export const COMMITS_PER_PART = 50;
/** A walk that ends within this many commits does not wait its turn among the long ones. */
const SHORT_WALK = 5000;

export async function planLog(visit: Visit): Promise<PagePlan> {
  const { route, visibility } = visit;
  const { revision: current, path } = await locate(visibility, route.rest);
  const cursor = await Cursor.read(visit, current);
  const { revision } = cursor;
  const limit = limitOf(route.query, COMMITS_PER_PART);
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      return { kind: 'log', revision, ...treePathOf(path), ...(await loadLog(visit, path, cursor, limit, signal)) };
    },
  };
}

/** @param path A byte string. */
export async function loadLog(
  visit: Visit,
  path: string,
  cursor: Cursor,
  limit: number,
  signal: AbortSignal,
): Promise<{ commits: CommitSummary[]; next: string | null }> {
  const { offset, revision } = cursor;
  const options = { include: [revision.commit], paths: path ? [Buffer.from(path, 'latin1')] : undefined, signal };
  const walk = (): Promise<Part<WalkedCommit>> => takePart(walkCommits(visit.repo, options), offset, limit);
  const { part, hasMore } = await (path || offset > SHORT_WALK ? visit.walks.use(signal, walk) : walk());
  const commits = await new CommitReader(visit, signal).summaries(part.map(({ hexsha }) => hexsha));
  return { commits, next: cursor.after(limit, hasMore) };
}

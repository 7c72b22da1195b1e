import { mergeBases } from '../../history/ancestry.js';
import { walkCommits } from '../../history/walk/walk-commits.js';
import { readCommit } from '../../object/read-parsed.js';
import { refNameToKey } from '../../refs/names.js';
import { isFullId, resolve } from '../visible/revisions.js';
import { FILES_PER_PART, loadChanges } from './changes.js';
import { CommitReader } from './commits.js';
import { COMMITS_PER_PART } from './log.js';
import { Cursor, limitOf } from './paging.js';
import { type PagePlan, redirect, type Visit } from './visit.js';

export async function planCommit(visit: Visit): Promise<PagePlan> {
  const { repo, route, visibility } = visit;
  const cursor = await Cursor.read(visit, await resolve(visibility, route.rest));
  const { revision } = cursor;
  const limit = limitOf(route.query, FILES_PER_PART);
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      const commit = await new CommitReader(visit, signal).details(revision.commit);
      const [parent] = commit.parents;
      const trees = { before: parent && (await readCommit(repo.objects, parent)).tree, after: commit.tree };
      return { kind: 'commit', revision, commit, ...(await loadChanges(visit, trees, cursor, limit, signal)) };
    },
  };
}

/** As in git, a side that is left out is the default branch. */
export async function planCompare(visit: Visit): Promise<PagePlan> {
  const { repo, route, urls, visibility, walks } = visit;
  const { rest, query } = route;
  const dots = rest.indexOf('...');
  const field = (name: string): string => refNameToKey(query.get(name)?.trim() ?? '');
  const names = dots < 0 ? [field('base'), rest || field('head')] : [rest.slice(0, dots), rest.slice(dots + 3)];
  const current = [await resolve(visibility, names[0]!), await resolve(visibility, names[1]!)] as const;
  if (dots < 0) {
    return { key: undefined, load: () => Promise.resolve(redirect(urls.compare(current[0].name, current[1].name))) };
  }
  const cursor = await Cursor.read(visit, ...current);
  const [base, head] = [cursor.revisions[0]!, cursor.revisions[1]!];
  const limit = limitOf(query, FILES_PER_PART);
  return {
    key: cursor.key,
    isImmutable: current.every(({ name }) => isFullId(visibility, name)),
    async load(signal) {
      const newest: string[] = [];
      let totalCommits = 0;
      const [mergeBase = null] = await walks.use(signal, async () => {
        for await (const { hexsha } of walkCommits(repo, { include: [head.commit], exclude: [base.commit], signal })) {
          if (++totalCommits <= COMMITS_PER_PART) newest.push(hexsha);
        }
        return mergeBases(repo, head.commit, base.commit, { signal });
      });
      const commits = await new CommitReader(visit, signal).summaries(newest);
      const treeOf = async (commit: string): Promise<string> => (await readCommit(repo.objects, commit)).tree;
      const trees = { before: await treeOf(mergeBase ?? base.commit), after: await treeOf(head.commit) };
      const changes = await loadChanges(visit, trees, cursor, limit, signal);
      return { kind: 'compare', base, head, mergeBase, commits, totalCommits, ...changes };
    },
  };
}

import { originOf } from '../http/headers.js';
import { defaultRevision } from '../visible/revisions.js';
import { requireEntry } from './content.js';
import { descriptionOf } from './frame.js';
import { loadLog } from './log.js';
import { Cursor } from './paging.js';
import { ENTRIES_PER_PART, loadFolder } from './tree.js';
import type { PagePlan, Visit } from './visit.js';

const LATEST_COMMITS = 5;

export async function planHome(visit: Visit): Promise<PagePlan> {
  const { repo, request, route, urls, visibility, rootTitle } = visit;
  const revision = (await defaultRevision(visibility)) ?? null;
  // Git names a clone after the last part of its URL.
  const home = (rootTitle && route.name === '' ? urls.of(rootTitle) : urls).home();
  const about = {
    name: route.name,
    description: descriptionOf(repo),
    cloneUrl: originOf(request) + (home.slice(0, -1) || '/'),
    objectFormat: repo.objects.objectFormat,
    revision,
  };
  return {
    key: JSON.stringify(about),
    async load(signal) {
      if (!revision) return { kind: 'home', ...about, tree: null, commits: [] };
      const cursor = Cursor.first(revision);
      const { hexsha } = await requireEntry(repo, revision.commit, '');
      const { commits } = await loadLog(visit, '', cursor, LATEST_COMMITS, signal);
      const tree = await loadFolder(visit, { hexsha, path: '', cursor, limit: ENTRIES_PER_PART }, signal);
      return { kind: 'home', ...about, tree, commits };
    },
  };
}

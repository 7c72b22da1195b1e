import { noSuchPage } from './errors.js';
import type { Answer } from './http/answer.js';
import { sendArchive } from './http/archive.js';
import { sendRaw } from './http/raw.js';
import { planBlame } from './load/blame.js';
import { planBlob } from './load/blob.js';
import { planCommit, planCompare } from './load/commit.js';
import { frameOf } from './load/frame.js';
import { planHome } from './load/home.js';
import { planLog } from './load/log.js';
import { planRefs } from './load/refs.js';
import { planSearch } from './load/search.js';
import { planObject, planStats } from './load/storage.js';
import { planTree } from './load/tree.js';
import type { PagePlan, Visit } from './load/visit.js';
import type { Presenter } from './presenter.js';

interface PageRoute {
  readonly plan: (visit: Visit) => Promise<PagePlan>;
  /** Whether its URL goes on with a revision or an id. */
  readonly takesRest?: true;
}

/** By the word after `/-/`. */
const PAGES = new Map<string, PageRoute>([
  ['', { plan: planHome }],
  ['tree', { plan: planTree, takesRest: true }],
  ['blob', { plan: planBlob, takesRest: true }],
  ['blame', { plan: planBlame, takesRest: true }],
  ['log', { plan: planLog, takesRest: true }],
  ['commit', { plan: planCommit, takesRest: true }],
  ['compare', { plan: planCompare, takesRest: true }],
  ['refs', { plan: planRefs }],
  ['search', { plan: planSearch }],
  ['stats', { plan: planStats }],
  ['object', { plan: planObject, takesRest: true }],
]);

const STREAMS = new Map<string, (visit: Visit, answer: Answer) => Promise<void>>([
  ['raw', sendRaw],
  ['archive', sendArchive],
]);

/** Sends what a URL of a repository asks for, and returns a summary for the log. */
export async function answerVisit(presenter: Presenter, visit: Visit): Promise<string> {
  const { route, visibility } = visit;
  const { memory } = visibility;
  if (route.page === 'openapi.json' && route.rest === '') return presenter.sendOpenApi(false);
  let scope = memory.key;
  if (!presenter.how.isJson) {
    presenter.learn({ repository: await frameOf(visit) });
    scope += ` ${(await visibility.namedRefs()).list.version}`;
  }
  const stream = STREAMS.get(route.page);
  if (stream) {
    await stream(visit, presenter.answer);
    return `sent the ${route.page === 'raw' ? 'file' : route.page}`;
  }
  const page = PAGES.get(route.page);
  if (!page || (route.rest !== '' && !page.takesRest)) throw noSuchPage();
  const plan = await page.plan(visit);
  // A shallow history may be deepened.
  return presenter.sendPlanned(memory.shallow.size > 0 ? { ...plan, isImmutable: false } : plan, scope);
}

import type { Answer } from './http/answer.js';
import { sendArchive } from './http/archive.js';
import { sendRaw } from './http/raw.js';
import { planBlame } from './load/blame.js';
import { planBlob } from './load/blob.js';
import { planCommit, planCompare } from './load/commit.js';
import { planHome } from './load/home.js';
import { planLog } from './load/log.js';
import { planRefs } from './load/refs.js';
import { planSearch } from './load/search.js';
import { planObject, planStats } from './load/storage.js';
import { planTree } from './load/tree.js';
import type { PagePlan, Visit } from './load/visit.js';

interface PageRoute {
  readonly plan: (visit: Visit) => Promise<PagePlan>;
  /** Whether its URL goes on with a revision or an id. */
  readonly takesRest?: true;
}

/** By the word after `/-/`. */
export const PAGES = new Map<string, PageRoute>([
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

export const STREAMS = new Map<string, (visit: Visit, answer: Answer) => Promise<void>>([
  ['raw', sendRaw],
  ['archive', sendArchive],
]);

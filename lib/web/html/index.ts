// The HTML of every page, made from its model alone.
import type { Page, PageContext } from '../models/page.js';
import { layout, type View } from './layout.js';
import { blameView } from './pages/blame.js';
import { blobView } from './pages/blob.js';
import { commitView, compareView, logView } from './pages/commits.js';
import { errorView } from './pages/error.js';
import { homeView } from './pages/home.js';
import { objectView } from './pages/object.js';
import { refsView } from './pages/refs.js';
import { repositoriesView } from './pages/repositories.js';
import { searchView } from './pages/search.js';
import { statsView } from './pages/stats.js';
import { treeView } from './pages/tree.js';

export { type Asset, ASSETS } from './assets/index.js';

/** For every page. Nothing inline runs or styles, and nothing loads from another site. */
export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "media-src 'self'",
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

function viewOf(page: Page, context: PageContext): View | Promise<View> {
  switch (page.kind) {
    case 'repositories':
      return repositoriesView(page, context);
    case 'home':
      return homeView(page, context);
    case 'tree':
      return treeView(page, context);
    case 'blob':
      return blobView(page, context);
    case 'blame':
      return blameView(page, context);
    case 'log':
      return logView(page, context);
    case 'commit':
      return commitView(page, context);
    case 'compare':
      return compareView(page, context);
    case 'refs':
      return refsView(page, context);
    case 'search':
      return searchView(page, context);
    case 'stats':
      return statsView(page, context);
    case 'object':
      return objectView(page, context);
    case 'error':
      return errorView(page, context);
  }
}

/** The whole document. Rejects only if `context.signal` aborts. */
export async function renderPage(page: Page, context: PageContext): Promise<string> {
  return layout(await viewOf(page, context), context).markup;
}

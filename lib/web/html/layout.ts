// What surrounds every page: the head, the repository's header and tabs, and the branch selector.
import { formatCount } from '../../../streams/units.js';
import type { Revision } from '../models/common.js';
import type { PageContext, RepositoryFrame } from '../models/page.js';
import type { RefName } from '../models/repository.js';
import { ICON, SCRIPT, STYLE_SHEET } from './assets/index.js';
import { icon, ICON_SHAPES, type IconName } from './icons.js';
import { shortName } from './parts.js';
import { type Content, type Html, html } from './template.js';

type Tab = 'Code' | 'Commits' | 'Refs' | 'Search' | 'Stats';

/** What a page gives to the layout. */
export interface View {
  readonly title: string;
  readonly tab?: Tab;
  /** Without one, the selector and the tabs use the default branch. */
  readonly revision?: Revision | null;
  /** What the selector says, if not the revision. */
  readonly selectorLabel?: string;
  /** Where the selector leads. By default, to the top folder. */
  readonly urlAt?: (revision: string) => string;
  /** The `h1`, which goes beside the selector. */
  readonly heading: Html;
  readonly actions?: Content;
  readonly body: Content;
}

export function layout(view: View, context: PageContext): Html {
  const { urls, repository } = context;
  const title = repository && repository.title !== view.title ? `${view.title} · ${repository.title}` : view.title;
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <title>${title}</title>
    <link rel="stylesheet" href="${urls.asset(STYLE_SHEET.name)}">
    <link rel="icon" href="${urls.asset(ICON.name)}">
    <script defer src="${urls.asset(SCRIPT.name)}"></script>
    </head><body>${ICON_SHAPES}
    <header class="top"><a class="skip button" href="#Content">Skip to the content</a>
    ${repository ? repositoryHeader(view, context, repository) : plainHeader(context)}</header>
    <main id="Content" class="column">
    <div class="toolbar">${repository && selector(view, context, repository)}${view.heading}
    ${view.actions && html`<div class="actions">${view.actions}</div>`}</div>
    ${view.body}
    </main>
    <footer class="column">Served by gitdb-ts · <a href="${urls.openApi()}">JSON API</a></footer>
    </body></html>
  `;
}

function plainHeader({ urls, hasRepositoryList }: PageContext): Html {
  const name = hasRepositoryList ? 'Repositories' : 'Home';
  return html`<div class="column masthead"><div class="brand">${icon('repository')}<a href="${urls.repositories()}">${name}</a></div></div>`;
}

function repositoryHeader(view: View, { urls, hasRepositoryList }: PageContext, repository: RepositoryFrame): Html {
  const revision = view.revision?.name ?? repository.defaultRevision;
  const rev = revision === null || revision === repository.defaultRevision ? undefined : revision;
  const tabs: [Tab, IconName, string | null][] = [
    ['Code', 'tree', rev ? urls.tree(rev) : urls.home()],
    ['Commits', 'commit', revision && urls.log(revision)],
    ['Refs', 'branch', urls.refs()],
    ['Search', 'search', urls.search({ rev })],
    ['Stats', 'chart', urls.stats()],
  ];
  const links = tabs.map(
    ([name, shape, url]) =>
      url && html`<a href="${url}"${name === view.tab && html` aria-current="page"`}>${icon(shape)}${name}</a>`,
  );
  const list =
    hasRepositoryList &&
    html`<a class="muted" href="${urls.repositories()}">Repositories</a><span class="slash">/</span>`;
  const search =
    view.tab !== 'Search' &&
    html`<form role="search" action="${urls.search()}">${rev && html`<input type="hidden" name="rev" value="${rev}">`}
    <input type="search" name="q" placeholder="Search the code" aria-label="Search the code"></form>`;
  return html`<div class="column masthead">
    <div class="brand">${icon('repository')}${list}<a href="${urls.home()}">${repository.title}</a></div>${search}</div>
    <nav class="column tabs" aria-label="Repository">${links}</nav>`;
}

/** A `<details>` of links, which needs no script. */
function selector(view: View, { urls }: PageContext, repository: RepositoryFrame): Content {
  const current = view.revision?.name ?? repository.defaultRevision;
  if (current === null) return undefined;
  const ref = view.revision ? view.revision.ref : 'refs/heads/';
  const shape = ref === null ? 'commit' : ref.startsWith('refs/tags/') ? 'tag' : 'branch';
  const urlAt = view.urlAt ?? ((revision: string) => urls.tree(revision));
  const item = ({ name, revision }: RefName): Html =>
    html`<li><a href="${urlAt(revision)}"${revision === current && !view.selectorLabel && html` aria-current="true"`}>${name}</a></li>`;
  const group = (title: string, refs: readonly RefName[], total: number, all: string): Content =>
    total > 0 &&
    html`<p><strong>${title}</strong> <a href="${all}" aria-label="All ${formatCount(total)} ${title}">All ${formatCount(total)}</a></p><ul>${refs.map(item)}</ul>`;
  return html`<details class="selector"><summary class="button" title="Switch branch or tag">${icon(shape)}<bdi>${view.selectorLabel ?? shortName(current)}</bdi></summary>
    <nav aria-label="Branches and tags">${group('Branches', repository.branches, repository.totalBranches, urls.refs('branch'))}
    ${group('Tags', repository.tags, repository.totalTags, urls.refs('tag'))}</nav></details>`;
}

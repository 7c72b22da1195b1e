import { formatCount, pluralize } from '../../../../streams/units.js';
import type { PageContext } from '../../models/page.js';
import type { HomePage } from '../../models/repository.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { blank, button, commitList, copyButton } from '../parts.js';
import { type Html, html } from '../template.js';
import { listing, readme } from './tree.js';

export async function homeView(page: HomePage, context: PageContext): Promise<View> {
  const { urls, repository } = context;
  const { revision, tree } = page;
  const title = repository?.title ?? page.name;
  const view = { title, tab: 'Code', revision, heading: html`<h1 class="unseen">${title}</h1>` } as const;
  if (!revision || !tree) return { ...view, body: withoutCommits(page, context) };

  const nextUrl = tree.next === null ? undefined : urls.withCursor(urls.tree(revision.name), tree.next);
  const branches = repository?.totalBranches ?? 0;
  return {
    ...view,
    heading: html`${view.heading}<div class="counts">
      <a href="${urls.refs('branch')}">${icon('branch')}${formatCount(branches)} ${branches === 1 ? 'branch' : 'branches'}</a>
      <a href="${urls.refs('tag')}">${icon('tag')}${pluralize(repository?.totalTags ?? 0, 'tag')}</a></div>`,
    actions: [
      button(urls.log(revision.name), [icon('commit'), 'History']),
      button(urls.archive(revision.name), [icon('download'), 'tar.gz']),
    ],
    body: html`<div class="home">
      <section class="about">${page.description && html`<h2>About</h2><p>${page.description}</p>`}${cloneUrl(page)}</section>
      <div class="files">${listing(tree, revision.name, { ...context, nextUrl, firstUrl: undefined })}
      ${tree.readme && (await readme(tree.readme, revision.name, context))}</div>
      <section class="latest"><h2>Latest commits</h2>${commitList(page.commits, urls)}
      <p><a href="${urls.log(revision.name)}">All commits</a></p></section></div>`,
  };
}

function cloneUrl({ cloneUrl: url, objectFormat }: HomePage): Html {
  return html`<h2>Clone${objectFormat === 'sha256' && html` <span class="badge">SHA-256</span>`}</h2>
    <div class="clone"><input readonly value="${url}" aria-label="Clone URL">${copyButton(url, 'Copy the clone URL')}</div>`;
}

function withoutCommits(page: HomePage, { urls, repository }: PageContext): Html {
  const hasRefs = repository !== undefined && repository.totalBranches + repository.totalTags > 0;
  const quoted = /^[\w:/.@%-]+$/.test(page.cloneUrl) ? page.cloneUrl : `'${page.cloneUrl.replaceAll("'", '%27')}'`;
  const notice = hasRefs
    ? blank('The default branch has no commits.', button(urls.refs(), 'Branches and tags'))
    : blank('This repository is empty.', page.description);
  return html`<div class="box">${notice}<div class="start">${cloneUrl(page)}
    <h2>Push to it</h2><p class="muted">If the server takes pushes, run this in a repository of yours.</p>
    <pre class="text">git push ${quoted} HEAD</pre></div></div>`;
}

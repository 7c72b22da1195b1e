import { formatBytes, formatCount } from '../../../../streams/units.js';
import type { TreePath } from '../../models/common.js';
import type { Entry, Folder, Readme, TreePage } from '../../models/files.js';
import type { PageContext } from '../../models/page.js';
import { encodePath, stepsTo, type Urls } from '../../urls.js';
import { dateOf } from '../dates.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { normalizeText, renderedMarkdown } from '../markup/index.js';
import { blank, breadcrumbs, button, lastCommitBar, pager, shortId, subjectLink } from '../parts.js';
import { code, type Html, html } from '../template.js';

export async function treeView(page: TreePage, context: PageContext): Promise<View> {
  const { urls } = context;
  const revision = page.revision.name;
  return {
    title: `${page.path || 'Files'} at ${revision}`,
    tab: 'Code',
    revision: page.revision,
    urlAt: (other) => urls.tree(other, page),
    heading: breadcrumbs(revision, page, context),
    actions: [
      button(urls.log(revision, page), [icon('commit'), 'History']),
      page.path === '' && button(urls.archive(revision), [icon('download'), 'tar.gz']),
      button(urls.object(page.id), 'Object'),
    ],
    body: [listing(page, revision, context), page.readme && (await readme(page.readme, revision, context))],
  };
}

export function listing(folder: Folder, revision: string, context: PageContext): Html {
  const { urls } = context;
  const up =
    folder.path !== '' &&
    html`<tr><td colspan="4">${icon('tree')}<a href="${urls.tree(revision, stepsTo(folder).at(-2))}" aria-label="Parent folder">..</a></td></tr>`;
  const table = html`<table class="entries">
    <thead class="unseen"><tr><th>Name</th><th>Last commit</th><th>Size</th><th>Date</th></tr></thead>
    <tbody>${up}${folder.entries.map((entry) => row(entry, folder.pending, revision, urls))}</tbody></table>`;
  const pages = pager(
    context,
    'More entries',
    `${formatCount(folder.entries.length)} of ${formatCount(folder.total)} entries`,
  );
  const content = folder.total > 0 ? table : blank('This folder is empty.');
  const size =
    pages && html`<p class="summary">This folder has ${formatCount(folder.total)} entries, and is shown in parts.</p>`;
  return html`${size}<div class="box">${lastCommitBar(folder, urls)}${content}</div>${pages}`;
}

function row(entry: Entry, isPending: boolean, revision: string, urls: Urls): Html {
  const { name, type, size, lastCommit } = entry;
  const link =
    type === 'submodule'
      ? html`<bdi>${name}</bdi> <span class="id muted" title="Submodule at ${entry.id}">@ ${shortId(entry.id)}</span>`
      : html`<a href="${type === 'tree' ? urls.tree(revision, entry) : urls.blob(revision, entry)}">${name}</a>`;
  const subject = lastCommit
    ? subjectLink(lastCommit, urls)
    : isPending && html`<span data-pending>Still looking…</span>`;
  return html`<tr><td>${icon(type)}${link}</td><td>${subject}</td><td>${
    size !== null && formatBytes(size)
  }</td><td>${lastCommit && dateOf(lastCommit.committer)}</td></tr>`;
}

export async function readme(file: Readme, revision: string, context: PageContext): Promise<Html> {
  const url = context.urls.blob(revision, file);
  const rendered = file.format === 'markdown' && (await markdownArticle(file, file.text, revision, context));
  return html`<section class="box" aria-label="README">
    <div class="bar">${icon('blob')}<a class="name" href="${url}">${stepsTo(file).at(-1)?.name}</a></div>
    ${rendered || html`<pre class="text">${code(normalizeText(file.text))}</pre>`}
    ${file.truncated && html`<p class="note">This is only the start. <a href="${url}">Read the whole file</a></p>`}</section>`;
}

/** Undefined if the text cannot be rendered. */
export async function markdownArticle(
  file: TreePath,
  text: string,
  revision: string,
  context: PageContext,
): Promise<Html | undefined> {
  const { urls } = context;
  const path = file.encodedPath ?? encodePath(file.path);
  const base = { pages: `${urls.blob(revision, '')}/`, raw: `${urls.raw(revision)}/`, path };
  const rendered = await renderedMarkdown(text, base, context);
  return rendered && html`<article class="markdown">${rendered}</article>`;
}

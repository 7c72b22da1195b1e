import { formatBytes, formatCount, pluralize } from '../../../../streams/units.js';
import type { BlamePage, BlobPage } from '../../models/files.js';
import type { PageContext } from '../../models/page.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { colouredLines } from '../markup/index.js';
import { resolveLink } from '../markup/links.js';
import { encodePath, type Urls } from '../../urls.js';
import { blank, breadcrumbs, button, lastCommitBar, numberedLines, pager, switcher } from '../parts.js';
import { type Content, type Html, html } from '../template.js';
import { markdownArticle } from './tree.js';

interface Shown {
  readonly content: Content;
  /** Only if the content is the file's lines. */
  readonly lineCount?: number;
}

export async function blobView(page: BlobPage, context: PageContext): Promise<View> {
  const { urls } = context;
  const revision = page.revision.name;
  const isWhole = !context.firstUrl && page.next === null;
  const hasPreview = page.format === 'image' || (page.format === 'markdown' && isWhole);
  const preview = page.text === null || !context.plain ? await previewOf(page, isWhole, context) : undefined;
  const { content, lineCount }: Shown = preview ? { content: preview } : await sourceOf(page, context);

  const last = page.firstLine + (lineCount ?? 0) - 1;
  const lines = isWhole ? pluralize(last, 'line') : `Lines ${formatCount(page.firstLine)} to ${formatCount(last)}`;
  const notes = [lineCount !== undefined && lines, formatBytes(page.size), page.mode === '100755' && 'executable'];
  const views =
    page.text !== null &&
    page.format !== 'symlink' &&
    switcher('View', preview ? 'Preview' : 'Code', {
      Preview: hasPreview && (preview !== undefined || context.plain) && urls.blob(revision, page),
      Code: urls.blob(revision, page, { plain: hasPreview }),
      Blame: keepingPlace(urls.blame(revision, page), page.firstLine, urls),
    });
  return {
    title: `${page.path} at ${revision}`,
    tab: 'Code',
    revision: page.revision,
    urlAt: (other) => urls.blob(other, page, { plain: context.plain }),
    heading: breadcrumbs(revision, page, context),
    actions: button(urls.log(revision, page), [icon('commit'), 'History']),
    body: html`<div class="box">${lastCommitBar(page, urls)}${fileBar(page, views, notes, preview ? { ...context, nextUrl: undefined } : context)}${content}</div>
      ${lineCount !== undefined && pager(context, 'Next part', 'This file is shown in parts.')}`,
  };
}

/** From a later part, the other view of a file opens at the same line. */
export function keepingPlace(url: string, firstLine: number, urls: Urls): string {
  return firstLine > 1 ? urls.withLine(url, firstLine) : url;
}

export function fileBar(
  page: BlobPage | BlamePage,
  views: Content,
  notes: (string | false)[],
  { urls, nextUrl }: PageContext,
): Html {
  return html`<div class="bar plain">${views}<span class="muted">${notes.filter(Boolean).join(' · ')}</span>
    <div class="actions">${nextUrl && button(nextUrl, 'Next part')}${button(urls.raw(page.revision.name, page), 'Raw')}${button(urls.object(page.id), 'Object')}</div></div>`;
}

async function previewOf(page: BlobPage, isWhole: boolean, context: PageContext): Promise<Html | undefined> {
  const raw = context.urls.raw(page.revision.name, page);
  switch (page.format) {
    case 'text':
      return undefined;
    case 'markdown':
      return isWhole && page.text ? markdownArticle(page, page.text, page.revision.name, context) : undefined;
    case 'symlink':
      return blank('This is a symbolic link to', symlinkTarget(page, context));
    case 'image':
      return html`<div class="media"><img src="${raw}" alt="${page.path}"></div>`;
    case 'audio':
    case 'video':
      return html`<div class="media"><${page.format} src="${raw}" controls preload="metadata" aria-label="${page.path}"></${page.format}></div>`;
    case 'binary':
      return blank('This file is not text.', button(raw, [icon('download'), `Download ${formatBytes(page.size)}`]));
  }
}

/** A link only if the target is inside the tree. */
function symlinkTarget(page: BlobPage, { urls }: PageContext): Html {
  const target = page.text ?? '';
  const climbs = target.split('/').filter((name) => name === '..').length;
  const isInside = target !== '' && !target.startsWith('/') && climbs < page.path.split('/').length;
  const pages = `${urls.blob(page.revision.name, '')}/`;
  const base = { pages, raw: pages, path: page.encodedPath ?? encodePath(page.path) };
  const link = isInside && resolveLink(encodePath(target), base, 'pages');
  return link ? html`<a class="id" href="${link.url}">${target}</a>` : html`<code>${target}</code>`;
}

async function sourceOf({ path, text, firstLine }: BlobPage, context: PageContext): Promise<Shown> {
  const lines = await colouredLines(path, text ?? '', context);
  if (lines.length === 0) return { content: blank('This file is empty.'), lineCount: 0 };
  const content = html`<pre class="source" tabindex="0"><code class="lines">${numberedLines(lines, firstLine)}</code></pre>`;
  return { content, lineCount: lines.length };
}

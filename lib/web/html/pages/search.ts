import { formatCount, pluralize } from '../../../../streams/units.js';
import { isMarkdown, mediaTypeOf } from '../../http/media-types.js';
import type { PageContext } from '../../models/page.js';
import type { MatchingFile, MatchingLine, SearchPage } from '../../models/repository.js';
import type { Urls } from '../../urls.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { blank, commitList, pager, switcher } from '../parts.js';
import { code, type Content, type Html, html } from '../template.js';

export function searchView(page: SearchPage, context: PageContext): View {
  const { urls } = context;
  const { query, type, path, ext } = page;
  const given = { q: query, type, rev: page.revision?.name, path, ext };
  const filters =
    type === 'code' &&
    html`<label>Path <input name="path" value="${path}"></label><label class="short">Extension <input name="ext" value="${ext}"></label>`;
  const gaps =
    page.unsearched > 0 &&
    html`<p class="summary">${pluralize(page.unsearched, 'missing or damaged file')} could not be searched.</p>`;
  return {
    title: query ? `Search for ${query}` : 'Search',
    tab: 'Search',
    revision: page.revision,
    urlAt: (rev) => urls.search({ ...given, rev }),
    heading: html`<h1>Search</h1>`,
    actions: switcher('Search in', type === 'code' ? 'Code' : 'Commits', {
      Code: urls.search({ ...given, type: 'code' }),
      Commits: urls.search({ q: query, type: 'commits', rev: given.rev }),
    }),
    body: html`<form class="fields" role="search" action="${urls.search()}">
      <input type="hidden" name="type" value="${type}">${given.rev && html`<input type="hidden" name="rev" value="${given.rev}">`}
      <label class="wide">Text <input type="search" name="q" value="${query}"${!query && html` autofocus`}></label>${filters}
      <button class="button primary">Search</button></form>${gaps}${results(page, context)}${pager(context, 'More results')}`,
  };
}

function results({ query, type, files, commits, total, revision }: SearchPage, context: PageContext): Content {
  const count = files.length + commits.length;
  if (count === 0 || !revision) {
    const hint = type === 'code' ? 'Search the text of the files.' : 'Search the messages and authors of the commits.';
    return html`<div class="box">${blank(query ? 'Nothing was found.' : hint)}</div>`;
  }
  return html`<p class="summary">${count < total && `${formatCount(count)} of `}${pluralize(total, type === 'code' ? 'file' : 'commit')}</p>
    ${files.map((file) => fileSection(file, revision.name, context.urls))}
    ${commits.length > 0 && html`<div class="box">${commitList(commits, context.urls)}</div>`}`;
}

function fileSection(file: MatchingFile, revision: string, urls: Urls): Html {
  const { path, lines, truncated } = file;
  const url = urls.blob(revision, file, { plain: isMarkdown(path) || mediaTypeOf(path) !== undefined });
  const rows = lines.map(
    (line) => html`<span><a href="${urls.withLine(url, line.line)}">${line.line}</a>${withMarks(line)}</span>`,
  );
  return html`<section class="box matches"><div class="bar">${icon('blob')}<h2><a href="${url}">${path}</a></h2></div>
    <pre class="lines">${rows}</pre>${truncated && html`<p class="note">More lines of this file match.</p>`}</section>`;
}

function withMarks({ text, ranges }: MatchingLine): Content {
  let done = 0;
  const marked = ranges.map(
    ({ start, end }) => html`${code(text.slice(done, start))}<mark>${code(text.slice(start, (done = end)))}</mark>`,
  );
  return [marked, code(text.slice(done).replace(/\r$/, ''))];
}

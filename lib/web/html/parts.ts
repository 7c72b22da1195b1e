// Pieces that several pages use.
import type { CommitSummary, Person, TreePath } from '../models/common.js';
import type { PageContext } from '../models/page.js';
import { stepsTo, type Urls } from '../urls.js';
import { dateOf } from './dates.js';
import { type Content, Html, html } from './template.js';

const AVATAR_COLOURS = 6;

export function shortId(id: string): string {
  return id.slice(0, 8);
}

/** A revision's name, abbreviated if it is a full id. */
export function shortName(name: string): string {
  return /^[\da-f]{40,64}$/.test(name) ? shortId(name) : name;
}

export function idLink(url: string, id: string): Html {
  return html`<a class="id" href="${url}">${shortId(id)}</a>`;
}

export function subjectOf(commit: CommitSummary): string {
  return commit.subject.trim() || '(no message)';
}

export function subjectLink(commit: CommitSummary, urls: Urls): Html {
  return html`<a class="subject" href="${urls.commit(commit.id)}">${subjectOf(commit)}</a>`;
}

/** The name, after its initial in a colour that follows from the address. */
export function personOf({ name, email }: Person): Html {
  let colour = 0;
  for (let at = 0; at < email.length; at++) colour = (colour + email.charCodeAt(at)) % AVATAR_COLOURS;
  const initial = /[\p{L}\p{N}]/u.exec(name)?.[0].toUpperCase() ?? '?';
  const avatar = html`<span class="avatar avatar-${colour}" data-initial="${initial}" aria-hidden="true"></span>`;
  return html`<span class="person" title="${email}">${avatar}<bdi>${name || email}</bdi></span>`;
}

export function commitRow(commit: CommitSummary, urls: Urls): Html {
  return html`<li><div class="grow">${subjectLink(commit, urls)}
    <div class="byline">${personOf(commit.author)} ${dateOf(commit.author)}${
      commit.parents.length > 1 && html` <span class="badge if-wide">merge</span>`
    }</div></div>
    ${idLink(urls.commit(commit.id), commit.id)}</li>`;
}

export function commitList(commits: readonly CommitSummary[], urls: Urls): Html {
  return html`<ol class="rows">${commits.map((commit) => commitRow(commit, urls))}</ol>`;
}

/** The strip above a folder or a file. */
export function lastCommitBar(of: { lastCommit: CommitSummary | null; pending: boolean }, urls: Urls): Content {
  const commit = of.lastCommit;
  if (!commit) return of.pending && html`<div class="bar muted" data-pending>Looking for the last commit…</div>`;
  return html`<div class="bar last-commit">${personOf(commit.author)} ${subjectLink(commit, urls)}
    <span class="muted">${idLink(urls.commit(commit.id), commit.id)} ${dateOf(commit.committer)}</span></div>`;
}

/** A path as the page's heading, with a link to each folder on the way. */
export function breadcrumbs(revision: string, at: TreePath, { urls, repository }: PageContext): Html {
  const steps = [{ name: repository?.title ?? '/', path: '' }, ...stepsTo(at)];
  const links = steps
    .slice(0, -1)
    .map((step) => html`<a href="${urls.tree(revision, step)}">${step.name}</a><span class="slash">/</span>`);
  return html`<h1 class="path">${links}<bdi>${steps.at(-1)!.name}</bdi></h1>`;
}

export function button(url: string, label: Content): Html {
  return html`<a class="button" href="${url}">${label}</a>`;
}

/** Links side by side, of which one is the current page. */
export function switcher(label: string, current: string, urlsByName: Readonly<Record<string, string | false>>): Html {
  const links = Object.entries(urlsByName).map(
    ([name, url]) => url && html`<a href="${url}"${name === current && html` aria-current="page"`}>${name}</a>`,
  );
  return html`<nav class="switcher" aria-label="${label}">${links}</nav>`;
}

/** Hidden until the script, which it needs, has run. */
export function copyButton(text: string, label: string): Html {
  return html`<button class="button" type="button" data-copy="${text}" aria-label="${label}" aria-live="polite" hidden>Copy</button>`;
}

export function pager({ firstUrl, nextUrl }: PageContext, nextLabel: string, position?: string): Content {
  if (!firstUrl && !nextUrl) return undefined;
  return html`<nav class="pager" aria-label="Pages">${firstUrl && button(firstUrl, 'Back to the start')}
    ${position && html`<span class="muted">${position}</span>`}
    ${nextUrl && html`<a class="button" rel="next" href="${nextUrl}">${nextLabel}</a>`}</nav>`;
}

/** Says why there is nothing to show. */
export function blank(heading: string, advice?: Content): Html {
  return html`<div class="blank"><p><strong>${heading}</strong></p>${advice && html`<p>${advice}</p>`}</div>`;
}

/** Pairs of a name and a value. One with no value is left out. */
export function facts(values: Readonly<Record<string, Content>>): Html {
  const rows = Object.entries(values).map(([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`);
  return html`<dl class="facts">${rows}</dl>`;
}

/** Each number links to its line. Tab skips them, or a keyboard would never get past a file. */
export function numberedLines(lines: readonly Html[], firstLine: number): Html {
  let markup = '';
  for (const [index, line] of lines.entries()) {
    const number = firstLine + index;
    markup += `<span id="L${number}"><a href="#L${number}" tabindex="-1">${number}</a>${line.markup}\n</span>`;
  }
  return new Html(markup);
}

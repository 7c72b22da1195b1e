// The log, a commit, and a comparison.
import { formatCount, pluralize } from '../../../../streams/units.js';
import type { CommitSummary, Person } from '../../models/common.js';
import type { CommitPage, ComparePage, LogPage } from '../../models/history.js';
import type { PageContext } from '../../models/page.js';
import { dateOf, dayOf } from '../dates.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { normalizeText } from '../markup/index.js';
import {
  blank,
  breadcrumbs,
  button,
  commitList,
  copyButton,
  facts,
  idLink,
  pager,
  personOf,
  shortId,
  shortName,
  subjectOf,
} from '../parts.js';
import { code, type Html, html } from '../template.js';
import { changes } from './diff.js';

export function logView(page: LogPage, context: PageContext): View {
  const { urls } = context;
  const revision = page.revision.name;
  const days: { day: string; commits: CommitSummary[] }[] = [];
  for (const commit of page.commits) {
    const day = dayOf(commit.committer);
    if (days.at(-1)?.day !== day) days.push({ day, commits: [] });
    days.at(-1)!.commits.push(commit);
  }
  const nothing =
    page.next === null
      ? blank('No commits were found.')
      : blank('No commits were found so far.', 'Older ones may have changed this path.');
  return {
    title: `History of ${page.path ? `${page.path} at ` : ''}${revision}`,
    tab: 'Commits',
    revision: page.revision,
    urlAt: (other) => urls.log(other, page),
    heading: page.path ? breadcrumbs(revision, page, context) : html`<h1>Commits</h1>`,
    actions: button(urls.tree(revision, page), [icon('tree'), 'Browse']),
    body: [
      days.map(
        ({ day, commits }) =>
          html`<h2 class="day">${icon('commit')}${day}</h2><div class="box">${commitList(commits, urls)}</div>`,
      ),
      days.length === 0 && html`<div class="box">${nothing}</div>`,
      pager(context, 'Older commits'),
    ],
  };
}

function signature(person: Person): Html {
  return html`${personOf(person)} <span class="muted"><bdi>${person.email}</bdi> · ${dateOf(person, { withTime: true })}</span>`;
}

export function commitView(page: CommitPage, context: PageContext): View {
  const { urls } = context;
  const { commit } = page;
  const { author, committer, parents } = commit;
  const isSamePerson =
    author.name === committer.name && author.email === committer.email && author.time === committer.time;
  const body = normalizeText(commit.body).trimEnd();
  const details = facts({
    Author: signature(author),
    Committer: !isSamePerson && signature(committer),
    Commit: html`<a class="id" href="${urls.object(commit.id)}">${commit.id}</a> ${copyButton(commit.id, 'Copy the id')}
      ${commit.signed && html`<span class="badge">signed, not verified</span>`}`,
    [parents.length > 1 ? 'Parents' : 'Parent']:
      parents.length > 0 &&
      html`${parents.map((id) => html`${idLink(urls.commit(id), id)} `)}${parents.length > 1 && html`<span class="muted">The diff is against the first.</span>`}`,
  });
  return {
    title: `${subjectOf(commit)} (${shortId(commit.id)})`,
    tab: 'Commits',
    revision: page.revision,
    urlAt: (other) => urls.commit(other),
    heading: html`<h1>Commit</h1>`,
    actions: [
      button(urls.tree(commit.id), [icon('tree'), 'Browse']),
      button(urls.log(commit.id), [icon('commit'), 'History']),
    ],
    body: html`<div class="box"><div class="message"><h2>${subjectOf(commit)}</h2>${body && html`<pre>${code(body)}</pre>`}</div>${details}</div>
      ${changes(page, { before: parents[0], after: commit.id }, context)}`,
  };
}

export function compareForm(base: string, head: string, { urls, repository }: PageContext): Html {
  const refs = repository ? [...repository.branches, ...repository.tags] : [];
  return html`<form class="fields" action="${urls.compareForm()}">
    <label>Base <input name="base" value="${base}" list="Revisions" required></label>
    <label>Head <input name="head" value="${head}" list="Revisions" required></label>
    <datalist id="Revisions">${refs.map(({ revision }) => html`<option value="${revision}"></option>`)}</datalist>
    <button class="button primary">Compare</button></form>`;
}

export function compareView(page: ComparePage, context: PageContext): View {
  const { urls } = context;
  const { base, head, mergeBase, commits, totalCommits } = page;
  const since = mergeBase ? html`since ${idLink(urls.commit(mergeBase), mergeBase)}` : 'with no history in common';
  const more =
    totalCommits > commits.length &&
    html`<p class="note">These are the newest ${formatCount(commits.length)}. <a href="${urls.log(head.name)}">See the whole history</a></p>`;
  const list = html`<details class="box"${commits.length <= 10 && html` open`}><summary class="bar"><strong>${pluralize(totalCommits, 'commit')}</strong></summary>
    ${commitList(commits, urls)}${more}</details>`;
  return {
    title: `${base.name}...${head.name}`,
    tab: 'Refs',
    revision: head,
    urlAt: (other) => urls.compare(base.name, other),
    heading: html`<h1>Compare</h1>`,
    actions: button(urls.compare(head.name, base.name), 'Swap'),
    body: html`${compareForm(base.name, head.name, context)}
      <p class="summary">What <strong><bdi>${shortName(head.name)}</bdi></strong> has that <strong><bdi>${shortName(base.name)}</bdi></strong> lacks, ${since}.</p>
      ${commits.length > 0 && list}${changes(page, { before: mergeBase ?? base.commit, after: head.commit }, context)}`,
  };
}

import { formatCount } from '../../../../streams/units.js';
import type { PageContext } from '../../models/page.js';
import type { RefsPage, RefSummary } from '../../models/repository.js';
import { dateOf } from '../dates.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { blank, button, idLink, pager, subjectLink, switcher } from '../parts.js';
import { type Content, type Html, html } from '../template.js';
import { compareForm } from './commits.js';

const TITLES = { branch: 'Branches', tag: 'Tags' };

export function refsView(page: RefsPage, context: PageContext): View {
  const { urls } = context;
  const title = page.type ? TITLES[page.type] : 'Branches and tags';
  const base = context.repository?.defaultRevision;
  const section = (type: 'branch' | 'tag', total: number): Content => {
    const rows = page.refs.filter((ref) => ref.type === type).map((ref) => row(ref, context));
    return (
      rows.length > 0 &&
      html`<section class="box"><div class="bar"><h2>${TITLES[type]}</h2><span class="badge">${formatCount(total)}</span></div>
      <ul class="rows refs">${rows}</ul></section>`
    );
  };
  return {
    title,
    tab: 'Refs',
    heading: html`<h1>${title}</h1>`,
    actions: switcher('Type', page.type ? title : 'All', {
      All: urls.refs(),
      Branches: urls.refs('branch'),
      Tags: urls.refs('tag'),
    }),
    body: [
      base && compareForm(base, '', context),
      section('branch', page.totalBranches),
      section('tag', page.totalTags),
      page.refs.length === 0 &&
        html`<div class="box">${blank(`There are no ${page.type ? title.toLowerCase() : 'branches or tags'}.`)}</div>`,
      pager(context, 'More'),
    ],
  };
}

function row(ref: RefSummary, { urls, repository }: PageContext): Html {
  const { commit, revision } = ref;
  const base = repository?.defaultRevision;
  const latest = commit
    ? html`${idLink(urls.commit(commit.id), commit.id)} ${dateOf(commit.committer)} ${subjectLink(commit, urls)}`
    : html`${idLink(urls.object(ref.id), ref.id)} <span>Not a commit</span>`;
  const actions = commit && [
    button(urls.log(revision), 'History'),
    ref.type === 'branch' && base && !ref.isDefault && button(urls.compare(base, revision), 'Compare'),
    ref.type === 'tag' && button(urls.archive(revision), [icon('download'), 'tar.gz']),
  ];
  return html`<li>${icon(ref.type)}<div class="grow"><a class="name" href="${commit ? urls.tree(revision) : urls.object(ref.id)}">${ref.name}</a>
    ${ref.isDefault && html`<span class="badge">default</span>`}${ref.annotation && html`<bdi class="annotation">${ref.annotation}</bdi>`}
    <div class="byline">${latest}</div></div><div class="actions">${actions}</div></li>`;
}

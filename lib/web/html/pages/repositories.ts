import type { PageContext } from '../../models/page.js';
import type { RepositoriesPage, RepositorySummary } from '../../models/repository.js';
import type { Urls } from '../../urls.js';
import { dateOf } from '../dates.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { blank, pager, subjectLink } from '../parts.js';
import { type Html, html } from '../template.js';

export function repositoriesView({ repositories }: RepositoriesPage, context: PageContext): View {
  const rows = repositories.map((repository) => row(repository, context.urls.of(repository.name)));
  return {
    title: 'Repositories',
    heading: html`<h1 class="unseen">Repositories</h1>`,
    body: html`<div class="box">${rows.length > 0 ? html`<ul class="rows">${rows}</ul>` : blank('There are no repositories here.')}</div>
      ${pager(context, 'More repositories')}`,
  };
}

function row({ name, description, lastCommit }: RepositorySummary, urls: Urls): Html {
  return html`<li>${icon('repository')}<div class="grow"><a class="name" href="${urls.home()}">${name}</a>
    ${description && html`<div>${description}</div>`}
    <div class="byline">${lastCommit ? html`${dateOf(lastCommit.committer)} ${subjectLink(lastCommit, urls)}` : 'No commit to show'}</div></div></li>`;
}

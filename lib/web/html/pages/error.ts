import { STATUS_CODES } from 'node:http';
import type { ErrorPage } from '../../models/common.js';
import type { PageContext } from '../../models/page.js';
import type { View } from '../layout.js';
import { button } from '../parts.js';
import { html } from '../template.js';

export function errorView({ error }: ErrorPage, { urls, repository }: PageContext): View {
  const title = STATUS_CODES[error.status] ?? 'Error';
  const ways = repository
    ? html`${button(urls.home(), 'Back to the repository')} ${button(urls.refs(), 'Branches and tags')}`
    : button(urls.repositories(), 'Back to the start');
  return {
    title,
    // The revision that was asked for is not known here, and may not be the default branch.
    selectorLabel: 'Go to',
    heading: html`<h1>${title}</h1>`,
    body: html`<div class="box blank"><p class="status">${error.status}</p>
      <p class="sentence">${error.message}</p><p>${ways}</p></div>`,
  };
}

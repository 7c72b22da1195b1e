import { formatBytes, formatCount, pluralize } from '../../../../streams/units.js';
import type { PageContext } from '../../models/page.js';
import type { ObjectLink, ObjectPage, StoredObject } from '../../models/storage.js';
import type { Urls } from '../../urls.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { normalizeText } from '../markup/index.js';
import { button, copyButton, facts, idLink, pager, shortId } from '../parts.js';
import { code, type Html, html } from '../template.js';
import { meter } from './charts.js';
import { storedShare, titledBox } from './stats.js';

export function objectView(page: ObjectPage, context: PageContext): View {
  const { urls } = context;
  const { id, type, size, storedSize, deltaDepth, text } = page;
  const exactly = (bytes: number): Html =>
    html`${formatBytes(bytes)}${bytes >= 1024 && html` <span class="muted">· ${pluralize(bytes, 'byte')}</span>`}`;
  const details = facts({
    Id: html`<span class="id">${id}</span> ${copyButton(id, 'Copy the id')}`,
    Type: type,
    Content: exactly(size),
    Stored: html`${formatBytes(storedSize)}${size > 0 && html` <span class="muted">· ${storedShare(page)}</span>`}`,
    Form: deltaDepth > 0 ? `A delta, at depth ${formatCount(deltaDepth)}` : 'Whole',
    Place: html`${page.packed ? 'In a pack' : 'Outside any pack'} <span class="id muted">${page.file}</span>`,
  });
  const start = html`<pre class="text">${code(normalizeText(text ?? ''))}</pre>${page.truncated && html`<p class="note">This is only the start.</p>`}`;
  return {
    title: `${type} ${shortId(id)}`,
    tab: 'Stats',
    heading: html`<h1>Object <span class="id">${shortId(id)}</span></h1>`,
    actions: [
      type === 'commit' && button(urls.commit(id), 'View commit'),
      type === 'blob' && button(urls.raw(id), 'Raw'),
    ],
    body: [
      html`<div class="box">${details}</div>`,
      page.deltaChain.length > 0 && titledBox('Delta chain', deltaChain(page, urls)),
      page.links.length > 0 &&
        titledBox('Refers to', html`<ul class="rows">${page.links.map((link) => linkRow(link, urls))}</ul>`),
      pager(context, 'More entries'),
      text && titledBox('Content', start),
    ],
  };
}

function deltaChain(page: ObjectPage, urls: Urls): Html {
  const chain = [page, ...page.deltaChain];
  const largest = chain.reduce((bytes, step) => Math.max(bytes, step?.storedSize ?? 0), 0);
  const row = (step: StoredObject | null): Html => {
    if (!step)
      return html`<tr><th scope="row" colspan="4" class="muted">An object that no visible ref reaches</th></tr>`;
    const note = step === page ? 'this object' : step.deltaDepth === 0 && 'whole';
    return html`<tr><th scope="row">${idLink(urls.object(step.id), step.id)}${note && html` <span class="badge">${note}</span>`}${meter(step.storedSize, largest)}</th>
      <td>${formatCount(step.deltaDepth)}</td><td>${formatBytes(step.size)}</td><td>${formatBytes(step.storedSize)}</td></tr>`;
  };
  return html`<table class="figures chain"><thead><tr><th>Object</th><th>Depth</th><th>Content</th><th>Stored</th></tr></thead>
    <tbody>${chain.map(row)}</tbody></table><p class="note">Each delta is stored as changes to the object below it. The bars show the stored size.</p>`;
}

function linkRow({ name, type, id }: ObjectLink, urls: Urls): Html {
  const target =
    type === 'submodule' ? html`<span class="id muted">${shortId(id)}</span>` : idLink(urls.object(id), id);
  return html`<li>${icon(type)}<bdi class="grow">${name}</bdi><span class="muted">${type}</span>${target}</li>`;
}

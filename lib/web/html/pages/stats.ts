import { formatBytes, formatCount, pluralize } from '../../../../streams/units.js';
import type { PageContext } from '../../models/page.js';
import type { StatsPage } from '../../models/storage.js';
import type { View } from '../layout.js';
import { blank, shortId } from '../parts.js';
import { type Content, type Html, html } from '../template.js';
import { depthHistogram, meter, stackedBar } from './charts.js';

const TYPES = ['blob', 'tree', 'commit', 'tag'] as const;

export function statsView(page: StatsPage, context: PageContext): View {
  const hasDeltas = page.deltaDepths.slice(1).some((count) => count > 0);
  const sections = [
    tiles(page),
    titledBox('What takes the space', byType(page)),
    page.largestFiles.length > 0 && titledBox('Largest files', largestFiles(page, context)),
    titledBox('Delta depths', hasDeltas ? depthHistogram(page.deltaDepths) : blank('No object is stored as a delta.')),
  ];
  return {
    title: 'Stats',
    tab: 'Stats',
    heading: html`<h1>Stats</h1>`,
    actions: html`<span class="muted">All of the history</span>`,
    body: page.total.count > 0 ? sections : html`<div class="box">${blank('This repository is empty.')}</div>`,
  };
}

export function titledBox(title: string, content: Content): Html {
  return html`<section class="box"><div class="bar"><h2>${title}</h2></div>${content}</section>`;
}

/** Such as "4.2% of the content". */
export function storedShare({ size, storedSize }: { size: number; storedSize: number }): string {
  return size > 0 ? `${((100 * storedSize) / size).toFixed(1)}% of the content` : '';
}

function tiles({ total, packs, looseObjects, objectFormat }: StatsPage): Html {
  const tile = (name: string, value: string, note: string): Html =>
    html`<div class="box"><dt>${name}</dt><dd><strong>${value}</strong>${note}</dd></div>`;
  return html`<dl class="tiles">${[
    tile('Objects', formatCount(total.count), `${formatCount(total.deltas)} as deltas`),
    tile('Content', formatBytes(total.size), `Named by ${objectFormat === 'sha1' ? 'SHA-1' : 'SHA-256'}`),
    tile('Stored', formatBytes(total.storedSize), storedShare(total)),
    tile('Packs', formatCount(packs), `${pluralize(looseObjects, 'object')} in none`),
  ]}</dl>`;
}

function byType({ types }: StatsPage): Html {
  const bar = (label: string, field: 'count' | 'size' | 'storedSize'): Html =>
    stackedBar(
      label,
      TYPES.map((name) => ({ name, value: types[name][field] })),
    );
  const rows = TYPES.map((name) => {
    const { count, deltas, size, storedSize } = types[name];
    return html`<tr><th scope="row"><span class="swatch of-${name}"></span>${name}</th><td>${formatCount(count)}</td>
      <td class="if-wide">${formatCount(deltas)}</td><td>${formatBytes(size)}</td><td>${formatBytes(storedSize)}</td></tr>`;
  });
  return html`<div class="stacks">${bar('Objects', 'count')}${bar('Content', 'size')}${bar('Stored', 'storedSize')}</div>
    <table class="figures"><thead><tr><th>Type</th><th>Objects</th><th class="if-wide">Deltas</th><th>Content</th><th>Stored</th></tr></thead>
    <tbody>${rows}</tbody></table>`;
}

function largestFiles({ largestFiles: files }: StatsPage, { urls }: PageContext): Html {
  const rows = files.map(
    ({ id, path, size, storedSize, inHead }) =>
      html`<tr><th scope="row"><a href="${urls.object(id)}">${path ?? shortId(id)}</a>${
        !inHead && html` <span class="badge" title="Not in the default branch">history</span>`
      }${meter(size, files[0]!.size)}</th><td>${formatBytes(size)}</td><td>${formatBytes(storedSize)}</td></tr>`,
  );
  return html`<table class="figures"><thead><tr><th>File</th><th>Content</th><th>Stored</th></tr></thead><tbody>${rows}</tbody></table>`;
}

import { formatBytes } from '../../../../streams/units.js';
import type { BlamePage } from '../../models/files.js';
import type { PageContext } from '../../models/page.js';
import { dateOf } from '../dates.js';
import { icon } from '../icons.js';
import type { View } from '../layout.js';
import { colouredLines } from '../markup/index.js';
import { blank, breadcrumbs, button, numberedLines, pager, personOf, subjectLink, switcher } from '../parts.js';
import { html } from '../template.js';
import { fileBar, keepingPlace } from './blob.js';

/** Shades of the stripe beside each run, from the oldest commit to the newest. */
const AGES = 5;

export async function blameView(page: BlamePage, context: PageContext): Promise<View> {
  const { urls } = context;
  const revision = page.revision.name;
  const text = page.hunks.map((run) => `${run.lines.join('\n')}\n`).join('');
  const lines = await colouredLines(page.path, text, context);
  const times = [...new Set(page.hunks.map(({ commit }) => commit.author.time ?? 0))].sort((a, b) => a - b);
  const ages = new Map(times.map((time, rank) => [time, Math.ceil(((rank + 1) / times.length) * AGES)]));

  let taken = 0;
  const runs = page.hunks.map((run) => {
    const { commit } = run;
    const own = lines.slice(taken, (taken += run.lines.length));
    const then = urls.withLine(urls.blame(commit.id, run), run.originalLine);
    return html`<div class="run age-${ages.get(commit.author.time ?? 0)}"><div class="credit">
      ${personOf(commit.author)}${subjectLink(commit, urls)}<a href="${then}" title="Blame at this commit">${dateOf(commit.author)}</a>
      </div><pre class="lines">${numberedLines(own, run.firstLine)}</pre></div>`;
  });
  const views = switcher('View', 'Blame', {
    Code: keepingPlace(urls.blob(revision, page, { plain: true }), page.hunks[0]?.firstLine ?? 1, urls),
    Blame: urls.blame(revision, page),
  });
  return {
    title: `Blame of ${page.path} at ${revision}`,
    tab: 'Code',
    revision: page.revision,
    urlAt: (other) => urls.blame(other, page),
    heading: breadcrumbs(revision, page, context),
    actions: button(urls.log(revision, page), [icon('commit'), 'History']),
    body: html`<div class="box blame">${fileBar(page, views, [formatBytes(page.size)], context)}
      ${runs.length > 0 ? runs : blank('This file is empty.')}</div>${pager(context, 'Next part')}`,
  };
}

// Charts are SVG, whose attributes can give a size where the Content-Security-Policy forbids a style.
import { formatCount, pluralize } from '../../../../streams/units.js';
import { type Html, html } from '../template.js';

const MAX_COLUMNS = 64;
/** In percent, so that what is not zero can be seen. */
const MIN_LENGTH = 0.5;

function percent(value: number, whole: number): number {
  return value > 0 ? Math.max(Math.round((value / whole) * 10_000) / 100, MIN_LENGTH) : 0;
}

/** A bar beside a figure, which says the same to a screen reader. */
export function meter(value: number, largest: number): Html {
  return html`<svg class="meter" aria-hidden="true"><rect width="${percent(value, largest)}%" height="100%" rx="2"/></svg>`;
}

/** One bar, divided among the parts. Each part's name is its class. */
export function stackedBar(label: string, parts: readonly { name: string; value: number }[]): Html {
  const whole = parts.reduce((sum, { value }) => sum + value, 0);
  const shareOf = (value: number): number => (whole > 0 ? (100 * value) / whole : 0);
  const describe = ({ name, value }: (typeof parts)[number]): string => `${name} ${shareOf(value).toFixed(1)}%`;
  let start = 0;
  const shapes = parts.map((part) => {
    const x = shareOf(start);
    start += part.value;
    return html`<rect class="of-${part.name}" x="${x.toFixed(2)}%" width="${shareOf(part.value).toFixed(2)}%" height="100%"><title>${describe(part)}</title></rect>`;
  });
  return html`<span>${label}</span><svg class="stack" role="img" aria-label="${label}: ${parts.map(describe).join(', ')}">${shapes}</svg>`;
}

/** Objects at each depth from 1, as columns and as a table. Neighbouring depths share a column if there are many. */
export function depthHistogram(countsByDepth: readonly number[]): Html {
  const deepest = countsByDepth.length - 1;
  const step = Math.ceil(deepest / MAX_COLUMNS);
  const columns = Array.from({ length: Math.ceil(deepest / step) }, (_, index) => {
    const [first, last] = [index * step + 1, Math.min((index + 1) * step, deepest)];
    const count = countsByDepth.slice(first, last + 1).reduce((sum, value) => sum + value, 0);
    return { depths: first === last ? `${first}` : `${first} to ${last}`, count };
  });
  const tallest = Math.max(...columns.map(({ count }) => count));
  const shapes = columns.map(({ depths, count }, index) => {
    const height = percent(count, tallest);
    return html`<rect x="${index}.1" y="${(100 - height).toFixed(2)}" width="0.8" height="${height}"><title>Depth ${depths}: ${pluralize(count, 'object')}</title></rect>`;
  });
  const rows = columns.map(
    ({ depths, count }) => html`<tr><th scope="row">${depths}</th><td>${formatCount(count)}</td></tr>`,
  );
  return html`<div class="histogram"><div class="scale"><span>${formatCount(tallest)}</span><span>0</span></div>
    <svg viewBox="0 0 ${columns.length} 100" preserveAspectRatio="none" role="img" aria-label="Objects at each delta depth">${shapes}</svg>
    <div class="axis"><span>1</span><span>Depth</span><span>${deepest}</span></div></div>
    <details><summary class="note">The figures</summary>
    <table class="figures"><thead><tr><th>Depth</th><th>Objects</th></tr></thead><tbody>${rows}</tbody></table></details>`;
}

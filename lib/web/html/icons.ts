import { Html, html } from './template.js';

/** Strokes on a grid of 16 by 16. */
const PATHS = {
  repository: 'M2.5 4c0-2.7 11-2.7 11 0s-11 2.7-11 0v8c0 2.7 11 2.7 11 0V4M2.5 8c0 2.7 11 2.7 11 0',
  tree: 'M1.75 3.25h4.5l1.5 1.75h6.5v8h-12.5z',
  blob: 'M3.25 1.75h6l3.5 3.5v9h-9.5zM9 2v3.5h3.5',
  symlink: 'M3.25 1.75h6l3.5 3.5v9h-9.5zM6 11.5v-3h4M8.5 7l1.5 1.5-1.5 1.5',
  submodule: 'M8 1.5l5.75 3.25v6.5l-5.75 3.25-5.75-3.25v-6.5zM2.5 5l5.5 3 5.5-3M8 8v6',
  commit: 'M1 8h4.5M10.5 8h4.5M5.5 8a2.5 2.5 0 105 0 2.5 2.5 0 10-5 0',
  branch: 'M4.5 1.5v9.5a1.75 1.75 0 10.01 0M11.5 6a1.75 1.75 0 10-.01 0c0 3.5-7 1.5-7 5',
  tag: 'M2 2h5.5l6.75 6.75-5.5 5.5-6.75-6.75zM5.25 5.25h.01',
  search: 'M2 7a5 5 0 1010 0 5 5 0 10-10 0M10.75 10.75l3.5 3.5',
  chart: 'M3 14v-5M8 14v-12M13 14v-8',
  download: 'M8 2v8M4.75 7l3.25 3.25 3.25-3.25M2.5 13.5h11',
} as const;

export type IconName = keyof typeof PATHS;

/** Goes once on each page, so that a list of a thousand entries does not repeat the shapes. */
export const ICON_SHAPES: Html = html`<svg class="shapes" aria-hidden="true">${Object.entries(PATHS).map(
  ([name, path]) => html`<symbol id="Icon-${name}" viewBox="0 0 16 16"><path d="${path}"/></symbol>`,
)}</svg>`;

export function icon(name: IconName): Html {
  return new Html(`<svg class="icon ${name}" aria-hidden="true"><use href="#Icon-${name}"/></svg>`);
}

export const FAVICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="${PATHS.repository}" fill="none" stroke="#14958a" stroke-width="1.6"/></svg>`;

import type { Eventually } from '../../../streams/async/eventually.js';
import { DEFAULT_CONTEXT } from '../lines/hunks.js';
import { quotePath } from './quote-path.js';

/** Git's default colours, as terminal escapes. */
export const COLOURS = {
  reset: '\x1b[m',
  meta: '\x1b[1m',
  hunk: '\x1b[36m',
  deleted: '\x1b[31m',
  added: '\x1b[32m',
  whitespace: '\x1b[41m',
};

export type Palette = Readonly<typeof COLOURS>;

export const NO_COLOURS: Palette = { reset: '', meta: '', hunk: '', deleted: '', added: '', whitespace: '' };

/** A line of a file's header. */
export function metaLine({ meta, reset }: Palette, text: string): string {
  return `${meta}${text}${reset}\n`;
}

/** How a patch looks. All text is in byte strings. */
export interface PatchStyle {
  readonly context: number;
  readonly interHunkContext: number;
  readonly indentHeuristic: boolean;
  /** Whether an empty line of context goes without its leading space. */
  readonly suppressBlankEmpty: boolean;
  readonly beforePrefix: string;
  readonly afterPrefix: string;
  readonly palette: Palette;
  readonly quote: (path: string) => string;
  /** Shortens an id for the `index` line. */
  readonly abbreviate: (hexsha: string) => Eventually<string>;
}

/** That of `git diff --full-index` with no config. */
export const DEFAULT_STYLE: PatchStyle = {
  context: DEFAULT_CONTEXT,
  interHunkContext: 0,
  indentHeuristic: true,
  suppressBlankEmpty: false,
  beforePrefix: 'a/',
  afterPrefix: 'b/',
  palette: NO_COLOURS,
  quote: quotePath,
  abbreviate: (hexsha) => hexsha,
};

// The files that pages load. They are strings, so that they survive a program's bundler.
import { createHash } from 'node:crypto';
import { FAVICON } from '../icons.js';
import { CODE_STYLES } from './code-styles.js';
import { FRAME_STYLES } from './frame-styles.js';
import { MARKDOWN_STYLES } from './markdown-styles.js';
import { PAGE_STYLES } from './page-styles.js';
import { PAGE_SCRIPT } from './script.js';
import { THEME } from './theme.js';

export interface Asset {
  /** Has a hash of the body, so a browser may keep it for good. */
  readonly name: string;
  readonly contentType: string;
  readonly body: Buffer;
}

function asset(stem: string, extension: string, type: string, text: string): Asset {
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 12);
  return { name: `${stem}-${hash}.${extension}`, contentType: `${type}; charset=utf-8`, body: Buffer.from(text) };
}

export const STYLE_SHEET = asset(
  'style',
  'css',
  'text/css',
  THEME + FRAME_STYLES + PAGE_STYLES + CODE_STYLES + MARKDOWN_STYLES,
);
export const SCRIPT = asset('script', 'js', 'text/javascript', PAGE_SCRIPT);
export const ICON = asset('icon', 'svg', 'image/svg+xml', FAVICON);

/** By the name that `Urls.asset` takes. */
export const ASSETS: ReadonlyMap<string, Asset> = new Map([STYLE_SHEET, SCRIPT, ICON].map((file) => [file.name, file]));

import { displayWidth, keepFirstColumns, keepLastColumns } from '../../format/display-width.js';

/** Git's limit. */
const MAX_WIDTH = 16 * 1024;
const ELLIPSIS = '..';
// eslint-disable-next-line no-control-regex
const COLOUR_ESCAPES = /(\x1b\[[\d;]*m)/;

/** `%<(<n>)`, `%>(<n>)` or `%><(<n>)`: fits the next placeholder into some columns. */
export interface Padding {
  readonly alignment: '<' | '>' | '><';
  readonly width: number;
  /** Whether `width` counts from the start of the line. */
  readonly isColumn: boolean;
  readonly truncation: string | undefined;
}

/** @param text What follows the `%`. */
export function parsePadding(text: string): { padding: Padding; length: number } | undefined {
  const [written, alignment, bar, digits, truncation] = /^(<|><?)(\|?)\( *(\d+) *(?:,([lm]?trunc))?\)/.exec(text) ?? [];
  const width = Number(digits);
  if (!written || width === 0 || width > MAX_WIDTH) return undefined;
  const padding = { alignment: alignment as Padding['alignment'], width, isColumn: bar === '|', truncation };
  return { padding, length: written.length };
}

/** @param before The output for this commit so far. */
export function pad(text: string, { alignment, isColumn, truncation, ...padding }: Padding, before: string): string {
  const width = padding.width - (isColumn ? visibleWidth(before.slice(before.lastIndexOf('\n') + 1)) : 0);
  const spare = width - visibleWidth(text);
  if (spare >= 0) {
    const left = alignment === '<' ? 0 : alignment === '>' ? spare : Math.floor(spare / 2);
    return ' '.repeat(left) + text + ' '.repeat(spare - left);
  }
  if (!truncation) return text;
  const kept = Math.max(width - ELLIPSIS.length, 0);
  const first = truncation === 'trunc' ? kept : truncation === 'ltrunc' ? 0 : Math.floor(kept / 2);
  return cutOut(text, first, visibleWidth(text) - (kept - first));
}

function visibleWidth(text: string): number {
  return text.split(COLOUR_ESCAPES).reduce((sum, piece, at) => sum + (at % 2 === 0 ? displayWidth(piece) : 0), 0);
}

/** Puts the ellipsis in place of a range of columns, and keeps every colour escape. */
function cutOut(text: string, start: number, end: number): string {
  let column = 0;
  const cut = (piece: string, at: number): string => {
    if (at % 2 === 1) return piece;
    const [from, to] = [column, (column += displayWidth(piece))];
    if (to <= start || from >= end) return piece;
    return (from <= start ? keepFirstColumns(piece, start - from) + ELLIPSIS : '') + keepLastColumns(piece, to - end);
  };
  return text.split(COLOUR_ESCAPES).map(cut).join('');
}

import type { LineChange } from './diff-lines.js';
import { isSpace, type Lines } from './lines.js';

export const DEFAULT_CONTEXT = 3;
const MAX_HEADING_LENGTH = 80;

/** As much of a byte string as is UTF-8, which for git leaves out U+FFFE and U+FFFF. */
const VALID_UTF8 =
  /^(?:[^\x80-\xff]|(?!\xe0[\x80-\x9f]|\xed[\xa0-\xbf]|\xef\xbf[\xbe\xbf]|\xf0[\x80-\x8f]|\xf4[\x90-\xbf])(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})[\x80-\xbf])*/;

/** Changes that are shown together. Its ranges include the context around them. */
export interface LineHunk extends LineChange {
  readonly changes: readonly LineChange[];
  /** The nearest function line above, as a byte string; empty if there is none. */
  readonly heading: string;
}

/** Joins changes whose context would touch, or leave no more than `interHunkContext` lines between them. */
export function* hunksOf(
  changes: readonly LineChange[],
  before: Lines,
  context: number,
  interHunkContext = 0,
): Generator<LineHunk, void> {
  let heading = '';
  let searched = 0;
  for (let start = 0, end = 1; start < changes.length; start = end++) {
    const maxGap = 2 * context + interHunkContext;
    while (end < changes.length && changes[end]!.beforeStart - changes[end - 1]!.beforeEnd <= maxGap) end++;
    const first = changes[start]!;
    const last = changes[end - 1]!;
    const leading = Math.min(context, first.beforeStart);
    const trailing = Math.min(context, before.count - last.beforeEnd);
    const beforeStart = first.beforeStart - leading;
    const functionLine = lastFunctionLine(before, searched, beforeStart);
    if (functionLine !== undefined) heading = headingOf(before, functionLine);
    searched = beforeStart;
    yield {
      beforeStart,
      beforeEnd: last.beforeEnd + trailing,
      afterStart: first.afterStart - leading,
      afterEnd: last.afterEnd + trailing,
      changes: changes.slice(start, end),
      heading,
    };
  }
}

/** By git's default rule, a function line is one that begins with an ASCII letter, `_` or `$`. */
export function lastFunctionLine({ bytes, starts }: Lines, start: number, end: number): number | undefined {
  for (let line = end - 1; line >= start; line--) {
    const byte = bytes[starts[line]!]!;
    const lowerCase = byte | 0x20;
    if ((lowerCase >= 0x61 && lowerCase <= 0x7a) || byte === 0x5f || byte === 0x24) return line;
  }
  return undefined;
}

/** The start of a line as a byte string, of at most `maxLength` bytes and with no whitespace at its end. */
export function startOfLine({ bytes, starts }: Lines, line: number, maxLength: number): string {
  const start = starts[line]!;
  let end = Math.min(starts[line + 1]!, start + maxLength);
  while (end > start && isSpace(bytes[end - 1]!)) end--;
  return bytes.toString('latin1', start, end);
}

function headingOf(lines: Lines, line: number): string {
  return VALID_UTF8.exec(startOfLine(lines, line, MAX_HEADING_LENGTH))![0];
}

/** The number that a hunk's header gives a range: of its first line or, if it is empty, of the line before it. */
export function headerLineNumber(start: number, end: number): number {
  return end > start ? start + 1 : start;
}

/** Yields a hunk's lines in the order of a patch, each with its number, from 1, on the sides that have it. */
export function* linesOfHunk(
  hunk: LineHunk,
): Generator<[type: 'context' | 'deleted' | 'added', before: number | undefined, after: number | undefined], void> {
  let { beforeStart: i, afterStart: j } = hunk;
  for (const { beforeStart, beforeEnd, afterEnd } of hunk.changes) {
    while (i < beforeStart) yield ['context', ++i, ++j];
    while (i < beforeEnd) yield ['deleted', ++i, undefined];
    while (j < afterEnd) yield ['added', undefined, ++j];
  }
  while (i < hunk.beforeEnd) yield ['context', ++i, ++j];
}

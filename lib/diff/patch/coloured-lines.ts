// Lines in git's colours, with the whitespace errors of its default `core.whitespace`.
import { countLines, CR, isSpace, LF, type Lines, SPACE, TAB } from '../lines/lines.js';
import type { PatchBuffer } from './patch-buffer.js';
import type { Palette } from './style.js';

/** Writes `opening`, a line and an LF. The colour ends before a CR, which would otherwise show in a pager. */
export function writeColouredLine(out: PatchBuffer, opening: string, lines: Lines, line: number, reset: string): void {
  const start = lines.starts[line]!;
  const end = lines.textEnd(line);
  const hasCR = end > start && lines.bytes[end - 1] === CR;
  out.text(opening);
  out.copy(lines, start, hasCR ? end - 1 : end);
  out.text(hasCR ? `${reset}\r\n` : `${reset}\n`);
}

/** Writes an added line, and highlights whitespace at its end and spaces before a tab in its indent. */
export function writeAddedLine(out: PatchBuffer, lines: Lines, line: number, palette: Palette): void {
  const { bytes } = lines;
  const end = lines.textEnd(line);
  let written = lines.starts[line]!;
  const paint = (colour: string, upTo: number): void => {
    if (upTo === written) return;
    out.text(colour);
    out.copy(lines, written, (written = upTo));
    out.text(palette.reset);
  };
  let trailing = end;
  while (trailing > written && isSpace(bytes[trailing - 1]!)) trailing--;

  out.text(`${palette.added}+${palette.reset}`);
  for (let at = written; at < trailing && (bytes[at] === SPACE || bytes[at] === TAB); at++) {
    if (bytes[at] === SPACE) continue;
    paint(palette.whitespace, at);
    out.text('\t');
    written++;
  }
  paint(palette.added, trailing);
  paint(palette.whitespace, end);
  out.text('\n');
}

export function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!isSpace(bytes[at]!)) return false;
  return true;
}

/** The line numbers, from 1, at which each text's closing blank lines begin, if the new text has more of them. */
export function newBlankLinesAtEnd(before: Buffer, after: Buffer): { before: number; after: number } | undefined {
  const added = countClosingBlanks(after);
  const had = added && countClosingBlanks(before);
  return added > had ? { before: countLines(before) - had + 1, after: countLines(after) - added + 1 } : undefined;
}

/** Like git, it does not count a line that ends within the first two bytes. */
function countClosingBlanks(text: Buffer): number {
  let count = 0;
  for (let end = text.at(-1) === LF ? text.length - 1 : text.length; end > 1; count++) {
    const start = text.lastIndexOf(LF, end - 1) + 1;
    if (!isBlank(text, start, end)) break;
    end = start - 1;
  }
  return count;
}

import type { LineChange, LineDiffer } from '../lines/diff-lines.js';
import { headerLineNumber, hunksOf, type LineHunk } from '../lines/hunks.js';
import { LF, type Lines } from '../lines/lines.js';
import { isBlank, newBlankLinesAtEnd, writeAddedLine, writeColouredLine } from './coloured-lines.js';
import type { PatchBuffer } from './patch-buffer.js';
import { NO_COLOURS, type PatchStyle } from './style.js';

const NO_NEWLINE = '\\ No newline at end of file';

/** Writes the hunks of the pair that a `LineDiffer` compared last. */
export class HunkWriter {
  readonly #out: PatchBuffer;
  readonly #before: Lines;
  readonly #after: Lines;
  readonly #style: PatchStyle;
  readonly #isColoured: boolean;

  constructor(out: PatchBuffer, { before, after }: LineDiffer, style: PatchStyle) {
    this.#out = out;
    this.#before = before;
    this.#after = after;
    this.#style = style;
    this.#isColoured = style.palette !== NO_COLOURS;
  }

  write(changes: readonly LineChange[], beforeText: Buffer, afterText: Buffer): void {
    const { context, interHunkContext, palette } = this.#style;
    const closingBlanks = this.#isColoured ? newBlankLinesAtEnd(beforeText, afterText) : undefined;
    for (const hunk of hunksOf(changes, this.#before, context, interHunkContext)) {
      this.#writeHeader(hunk);
      let line = hunk.afterStart;
      for (const change of hunk.changes) {
        this.#writeContext(line, change.afterStart);
        this.#writeLines(`${palette.deleted}-`, this.#before, change.beforeStart, change.beforeEnd);
        // Git's count of lines runs one ahead here, so the line before the closing blanks is tried too.
        const oldLine = headerLineNumber(hunk.beforeStart, hunk.beforeEnd) + change.beforeEnd - hunk.beforeStart;
        this.#writeAdded(change, closingBlanks && oldLine >= closingBlanks.before ? closingBlanks.after - 2 : Infinity);
        line = change.afterEnd;
      }
      this.#writeContext(line, hunk.afterEnd);
    }
  }

  #writeHeader({ beforeStart, beforeEnd, afterStart, afterEnd, heading }: LineHunk): void {
    const { hunk, reset } = this.#style.palette;
    const ranges = `-${formatRange(beforeStart, beforeEnd)} +${formatRange(afterStart, afterEnd)}`;
    this.#out.text(`${hunk}@@ ${ranges} @@${reset}${heading && ` ${reset}${heading}${reset}`}\n`);
  }

  #writeContext(start: number, end: number): void {
    const after = this.#after;
    if (!this.#style.suppressBlankEmpty) return this.#writeLines(' ', after, start, end);
    for (let line = start; line < end; line++) {
      if (after.bytes[after.starts[line]!] === LF) this.#out.text('\n');
      else this.#writeLines(' ', after, line, line + 1);
    }
  }

  /** From `firstClosingLine` on, a blank line is a whitespace error. */
  #writeAdded({ afterStart, afterEnd }: LineChange, firstClosingLine: number): void {
    const after = this.#after;
    if (!this.#isColoured) return this.#writeLines('+', after, afterStart, afterEnd);
    const { palette } = this.#style;
    for (let line = afterStart; line < afterEnd; line++) {
      if (line >= firstClosingLine && isBlank(after.bytes, after.starts[line]!, after.starts[line + 1]!)) {
        writeColouredLine(this.#out, `${palette.whitespace}+`, after, line, palette.reset);
      } else {
        writeAddedLine(this.#out, after, line, palette);
      }
    }
    this.#noteMissingNewline(after, afterStart, afterEnd);
  }

  #writeLines(opening: string, lines: Lines, start: number, end: number): void {
    const out = this.#out;
    for (let line = start; line < end; line++) {
      if (this.#isColoured) {
        writeColouredLine(out, opening, lines, line, this.#style.palette.reset);
      } else {
        out.text(opening);
        out.copy(lines, lines.starts[line]!, lines.starts[line + 1]!);
      }
    }
    this.#noteMissingNewline(lines, start, end);
  }

  #noteMissingNewline({ bytes, starts }: Lines, start: number, end: number): void {
    if (end === start || bytes[starts[end]! - 1] === LF) return;
    // A coloured line has been given its LF already.
    this.#out.text(`${this.#isColoured ? '' : '\n'}${NO_NEWLINE}${this.#style.palette.reset}\n`);
  }
}

function formatRange(start: number, end: number): string {
  return end - start === 1 ? `${start + 1}` : `${headerLineNumber(start, end)},${end - start}`;
}

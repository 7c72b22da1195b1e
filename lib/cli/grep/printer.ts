import { LimitExceeded } from '../../object/errors.js';
import type { BlobSearch, FoundLine } from '../../search/grep/blob-search.js';
import type { Output } from '../io/output.js';
import { inColour } from '../log/pretty/colours.js';

/** Git's colours, by their names under `color.grep`. */
export const PALETTE = {
  filename: 'magenta',
  linenumber: 'green',
  column: 'green',
  separator: 'cyan',
  selected: '',
  context: '',
  matchselected: 'bold red',
  matchcontext: 'bold red',
};
export type Palette = Readonly<Record<keyof typeof PALETTE, string>>;

export interface PrintStyle {
  readonly mode: 'lines' | 'files' | 'other files' | 'counts';
  readonly printsBinary: boolean;
  readonly printsName: boolean;
  readonly printsNumber: boolean;
  readonly printsColumn: boolean;
  readonly onlyMatching: boolean;
  readonly hasContext: boolean;
  readonly heading: boolean;
  readonly breaks: boolean;
  readonly usesNul: boolean;
  /** Terminal escapes; `undefined` for no colour. */
  readonly palette: Palette | undefined;
}

export interface PrintedLine extends Pick<FoundLine, 'number' | 'bytes' | 'isContext' | 'isBinary'> {
  readonly pieces?: FoundLine['pieces'];
  readonly isTruncated?: boolean;
  /** A column to put first, as a byte string. */
  readonly label?: string;
}

/** Writes what `git grep` writes. Names are byte strings. */
export class GrepPrinter {
  readonly #out: Pick<Output, 'byteString' | 'bytes'>;
  readonly #style: PrintStyle;
  readonly #search: BlobSearch;
  /** The number of the line that was printed last of the current file, or 0. */
  #lastShown = 0;
  #followsFile = false;

  constructor(out: Pick<Output, 'byteString' | 'bytes'>, style: PrintStyle, search: BlobSearch) {
    this.#out = out;
    this.#style = style;
    this.#search = search;
  }

  /** Returns whether the file counts as a result. */
  async file(name: string, lines: AsyncIterable<PrintedLine>): Promise<boolean> {
    const { mode, printsBinary, printsName, usesNul } = this.#style;
    this.#followsFile ||= this.#lastShown > 0;
    this.#lastShown = 0;
    let count = 0;
    let unprinted: number | undefined;
    const binaryLabels = new Set<string>();
    for await (const line of lines) {
      if (!line.isContext) count++;
      if (mode === 'counts') continue;
      if (mode !== 'lines') break;
      const label = line.label ? line.label + (usesNul ? '\0' : '\t') : '';
      if (line.isBinary && !printsBinary) {
        if (!binaryLabels.has(label))
          this.#out.byteString(`${label}Binary file ${this.#paint('filename', name)} matches\n`);
        binaryLabels.add(label);
        if (label) continue;
        return true;
      }
      if (this.#style.onlyMatching && (!line.bytes || line.isTruncated)) unprinted ??= line.number;
      if (line.bytes || !this.#style.onlyMatching) await this.#line(label, name, line);
    }
    if (unprinted !== undefined) {
      throw new LimitExceeded(
        `line ${unprinted} matches, but has more bytes than -o can search`,
        this.#search.longest,
        'memory',
      );
    }
    const isResult = (mode === 'other files') === (count === 0);
    if (isResult && mode === 'counts') {
      this.#out.byteString(`${printsName ? this.#paint('filename', name) + this.#separator(':') : ''}${count}\n`);
    } else if (isResult && mode !== 'lines')
      this.#out.byteString(this.#paint('filename', name) + (usesNul ? '\0' : '\n'));
    return isResult;
  }

  async #line(label: string, name: string, line: PrintedLine): Promise<void> {
    const { palette, onlyMatching, printsColumn, hasContext, breaks } = this.#style;
    const { bytes, isContext, number } = line;
    const out = this.#out;
    if (breaks && this.#lastShown === 0) out.byteString(this.#followsFile ? '\n' : '');
    else if (hasContext && (this.#lastShown === 0 ? this.#followsFile : number > this.#lastShown + 1)) {
      out.byteString(`${this.#paint('separator', '--')}\n`);
    }
    const ranges = bytes && (palette || onlyMatching || printsColumn) ? await this.#search.matcher.rangesIn(bytes) : [];
    if (!onlyMatching) out.byteString(this.#header(label, name, line, isContext ? 0 : (ranges[0]?.start ?? 0) + 1));
    if (!bytes) {
      for await (const piece of line.pieces!()) out.bytes(piece);
      return out.byteString('\n');
    }
    const [plainSlot, matchSlot] = isContext
      ? (['context', 'matchcontext'] as const)
      : (['selected', 'matchselected'] as const);
    let from = 0;
    for (const { start, end } of ranges) {
      const match = this.#paint(matchSlot, bytes.toString('latin1', start, end));
      if (onlyMatching) out.byteString(`${this.#header(label, name, line, start + 1)}${match}\n`);
      else out.byteString(this.#paint(plainSlot, bytes.toString('latin1', from, start)) + match);
      from = end;
    }
    if (!onlyMatching)
      out.byteString(
        `${this.#paint(plainSlot, bytes.toString('latin1', from))}${line.isTruncated ? ' [part of a long line]' : ''}\n`,
      );
  }

  #header(label: string, name: string, { number, isContext }: PrintedLine, column: number): string {
    const { heading, printsName, printsNumber, printsColumn } = this.#style;
    const separator = this.#separator(isContext ? '-' : ':');
    let header = heading && this.#lastShown === 0 ? `${this.#paint('filename', name)}\n${label}` : label;
    if (!heading && printsName) header += this.#paint('filename', name) + separator;
    if (printsNumber) header += this.#paint('linenumber', `${number}`) + separator;
    if (printsColumn && column > 0) header += this.#paint('column', `${column}`) + separator;
    this.#lastShown = number;
    return header;
  }

  #separator(sign: string): string {
    return this.#style.usesNul ? '\0' : this.#paint('separator', sign);
  }

  #paint(slot: keyof Palette, text: string): string {
    const colour = this.#style.palette?.[slot];
    return colour ? inColour(colour, text) : text;
  }
}

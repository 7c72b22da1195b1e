import { type Task, wait } from '../../../streams/async/eventually.js';
import { formatMode } from '../../object/codec/tree.js';
import { lastFunctionLine, startOfLine } from '../lines/hunks.js';
import { Lines } from '../lines/lines.js';
import { writeColouredLine } from '../patch/coloured-lines.js';
import type { FileComparer } from '../patch/file-comparer.js';
import type { PatchBuffer } from '../patch/patch-buffer.js';
import { idOfSide, NO_FILE } from '../patch/patch-writer.js';
import { metaLine, type PatchStyle } from '../patch/style.js';
import type { CombinedChange } from './combined-changes.js';
import { chooseLines, HIDDEN, LEADING } from './dense-hunks.js';
import { hasParent, MergedLines, type Parents, type Row } from './merged-lines.js';

const MAX_HEADING_LENGTH = 40;
const UNCHANGED: Readonly<Row> = { addedTo: '', deleted: [] };

/** Writes the dense combined diff of a merge: `git show`'s, with a column of signs for each parent. */
export class CombinedWriter {
  readonly #files: FileComparer;
  readonly #out: PatchBuffer;
  readonly #style: PatchStyle;
  readonly #result = new Lines();

  constructor(files: FileComparer, out: PatchBuffer, style: PatchStyle) {
    this.#files = files;
    this.#out = out;
    this.#style = style;
  }

  *write(change: CombinedChange): Task<void> {
    const { path, after, changes } = change;
    const { context, quote, beforePrefix, afterPrefix, palette } = this.#style;
    const rows = yield* this.#compare(change);
    if (!rows) return this.#out.text(`${yield* this.#header(change)}Binary files differ\n`);

    const states = chooseLines(rows, this.#result.count, changes.length, context);
    if (!modeDiffers(change) && states.every((state) => state === HIDDEN)) return;
    const from = isNew(change) ? NO_FILE : quote(beforePrefix + path);
    const to = after ? quote(afterPrefix + path) : NO_FILE;
    this.#out.text((yield* this.#header(change)) + metaLine(palette, `--- ${from}`) + metaLine(palette, `+++ ${to}`));
    this.#writeHunks(rows, states, changes.length);
  }

  /** Returns nothing if any version is binary. */
  *#compare({ after, changes }: CombinedChange): Task<ReadonlyMap<number, Row> | undefined> {
    const { differ, beforeReader, afterReader } = this.#files;
    const result = (yield* wait(afterReader.read(after))).text;
    if (!result) return undefined;
    this.#result.split(result);
    const merged = new MergedLines();
    const options = { trimTail: true, indentHeuristic: this.#style.indentHeuristic };
    for (const [parent, { before }] of changes.entries()) {
      const earlier = changes.findIndex((change) => change.before?.hexsha === before?.hexsha);
      if (earlier < parent) {
        merged.repeat(parent, earlier);
        continue;
      }
      const { text } = yield* wait(beforeReader.read(before));
      if (!text) return undefined;
      merged.add(parent, differ.diff(text, result, options), differ.before);
    }
    return merged.rows;
  }

  *#header(change: CombinedChange): Task<string> {
    const { path, after, changes } = change;
    const { quote, abbreviate, palette } = this.#style;
    const { hexsha } = (after ?? changes[0]!.before)!;
    const ids: string[] = [];
    for (const { before } of changes) ids.push(yield* wait(abbreviate(idOfSide(before, hexsha))));
    const afterId = yield* wait(abbreviate(idOfSide(after, hexsha)));
    const header = metaLine(palette, `diff --cc ${quote(path)}`) + metaLine(palette, `index ${ids.join()}..${afterId}`);
    if (!modeDiffers(change)) return header;
    const modes = changes.map(({ before }) => formatMode(before?.mode ?? 0)).join();
    if (!after) return header + metaLine(palette, `deleted file mode ${modes}`);
    if (isNew(change)) return header + metaLine(palette, `new file mode ${formatMode(after.mode)}`);
    return `${header}mode ${modes}..${formatMode(after.mode)}${palette.reset}\n`;
  }

  #writeHunks(rows: ReadonlyMap<number, Row>, states: Uint8Array, parentCount: number): void {
    // The line that each parent has reached, and then the result.
    const positions = new Array<number>(parentCount + 1).fill(1);
    for (let start = 0, end = 0, previous = 0; start < states.length; previous = start, start = end) {
      const isHidden = states[start] === HIDDEN;
      const starts = [...positions];
      let unprinted = 0;
      for (; end < states.length && (states[end] === HIDDEN) === isHidden; end++) {
        const { addedTo, deleted } = rows.get(end) ?? UNCHANGED;
        const isLine = end < this.#result.count;
        for (let side = 0; side <= parentCount; side++) {
          for (const { parents } of deleted) if (hasParent(parents, side)) positions[side]!++;
          if (isLine && !hasParent(addedTo, side)) positions[side]!++;
        }
        if (isLine && !addedTo && this.#style.context === 0) unprinted++;
      }
      if (isHidden) continue;
      const ranges = starts.map((first, side) => {
        return `${side < parentCount ? '-' : '+'}${first},${positions[side]! - first - unprinted}`;
      });
      this.#writeHunkHeader(ranges, lastFunctionLine(this.#result, previous, start));
      for (let line = start; line < end; line++) {
        const row = rows.get(line) ?? UNCHANGED;
        if (states[line] !== LEADING) this.#writeDeleted(row, parentCount);
        if (line < this.#result.count) this.#writeResultLine(line, row, parentCount);
      }
    }
  }

  #writeHunkHeader(ranges: readonly string[], functionLine: number | undefined): void {
    const { hunk, reset } = this.#style.palette;
    const marker = '@'.repeat(ranges.length);
    // Git drops the last character of the heading.
    const heading =
      functionLine === undefined ? '' : startOfLine(this.#result, functionLine, MAX_HEADING_LENGTH).slice(0, -1);
    this.#out.text(
      `${hunk}${marker} ${ranges.join(' ')} ${marker}${heading && `${reset} ${reset}${heading}`}${reset}\n`,
    );
  }

  #writeDeleted({ deleted }: Row, parentCount: number): void {
    const { palette } = this.#style;
    for (const { text, parents } of deleted) {
      const line = text.endsWith('\r') ? `${text.slice(0, -1)}${palette.reset}\r` : text + palette.reset;
      this.#out.text(`${palette.deleted}${signs(parents, '-', parentCount)}${line}\n`);
    }
  }

  #writeResultLine(line: number, { addedTo }: Row, parentCount: number): void {
    const { palette, context } = this.#style;
    if (!addedTo && context === 0) return;
    const opening = (addedTo && palette.added) + signs(addedTo, '+', parentCount);
    writeColouredLine(this.#out, opening, this.#result, line, palette.reset);
  }
}

function signs(parents: Parents, sign: string, parentCount: number): string {
  return parents.replaceAll('x', sign).padEnd(parentCount);
}

function modeDiffers({ after, changes }: CombinedChange): boolean {
  return changes.some(({ before }) => before?.mode !== after?.mode);
}

function isNew({ changes }: CombinedChange): boolean {
  return changes.every(({ before }) => !before);
}

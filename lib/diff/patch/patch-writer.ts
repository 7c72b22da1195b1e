import { type Task, wait } from '../../../streams/async/eventually.js';
import { formatMode, isSameFileType } from '../../object/codec/tree.js';
import type { Change, ChangeSide } from '../change.js';
import type { FileComparer } from './file-comparer.js';
import { HunkWriter } from './hunk-writer.js';
import type { PatchBuffer } from './patch-buffer.js';
import { metaLine, type PatchStyle } from './style.js';

export const NO_FILE = '/dev/null';

/** Git shows a change of type as a deletion and an addition. */
export function patchesOf(change: Change): Change[] {
  const { before, after } = change;
  if (!before || !after || isSameFileType(before.mode, after.mode)) return [change];
  return [
    { status: 'deleted', before, after: undefined },
    { status: 'added', before: undefined, after },
  ];
}

/** The id of a side, or as many zeros as `other` has digits. */
export function idOfSide(side: ChangeSide | undefined, other: string): string {
  return side?.hexsha ?? '0'.repeat(other.length);
}

/** Writes changes in git's unified format. */
export class PatchWriter {
  readonly #files: FileComparer;
  readonly #out: PatchBuffer;
  readonly #style: PatchStyle;
  readonly #hunks: HunkWriter;

  constructor(files: FileComparer, out: PatchBuffer, style: PatchStyle) {
    this.#files = files;
    this.#out = out;
    this.#style = style;
    this.#hunks = new HunkWriter(out, files.differ, style);
  }

  /**
   * Writes one of `patchesOf` a change. Returns true for a binary file, of which it says only that it differs, or with
   * `notesBinary` off not even that.
   */
  *write(change: Change, notesBinary = true): Task<boolean> {
    const { before, after } = change;
    const { quote, beforePrefix, afterPrefix, palette } = this.#style;
    const beforeName = quote(beforePrefix + (before ?? after)!.path);
    const afterName = quote(afterPrefix + (after ?? before)!.path);
    let header = metaLine(palette, `diff --git ${beforeName} ${afterName}`) + this.#describe(change);
    if (before?.hexsha === after?.hexsha) {
      this.#out.text(header);
      return false;
    }

    // Read first, so that a missing blob leaves no half of a patch.
    const compared = yield* this.#files.compare(before, after, this.#style);
    const { hexsha } = (before ?? after)!;
    const beforeId = yield* wait(this.#style.abbreviate(idOfSide(before, hexsha)));
    const afterId = yield* wait(this.#style.abbreviate(idOfSide(after, hexsha)));
    header += metaLine(
      palette,
      `index ${beforeId}..${afterId}${before?.mode === after?.mode ? ` ${formatMode(after!.mode)}` : ''}`,
    );
    const from = before ? beforeName : NO_FILE;
    const to = after ? afterName : NO_FILE;
    if (!compared.changes) {
      this.#out.text(notesBinary ? `${header}Binary files ${from} and ${to} differ\n` : header);
      return true;
    }
    // The tab tells `patch` where a name with spaces ends.
    const label = (sign: string, name: string): string =>
      `${palette.meta}${sign} ${name}${palette.reset}${name.includes(' ') ? '\t' : ''}\n`;
    this.#out.text(compared.changes.length > 0 ? header + label('---', from) + label('+++', to) : header);
    this.#hunks.write(compared.changes, compared.before.text!, compared.after.text!);
    return false;
  }

  /** The header lines for modes and renames. */
  #describe({ status, before, after, similarity }: Change): string {
    const { quote, palette } = this.#style;
    if (!before) return metaLine(palette, `new file mode ${formatMode(after!.mode)}`);
    if (!after) return metaLine(palette, `deleted file mode ${formatMode(before.mode)}`);
    const lines: string[] = [];
    if (before.mode !== after.mode)
      lines.push(`old mode ${formatMode(before.mode)}`, `new mode ${formatMode(after.mode)}`);
    if (similarity !== undefined) {
      const verb = status === 'copied' ? 'copy' : 'rename';
      lines.push(
        `similarity index ${similarity}%`,
        `${verb} from ${quote(before.path)}`,
        `${verb} to ${quote(after.path)}`,
      );
    }
    return lines.map((line) => metaLine(palette, line)).join('');
  }
}

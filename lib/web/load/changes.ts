import { run } from '../../../streams/async/eventually.js';
import { pace } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { ignoring } from '../../../streams/tolerate.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { Change, ChangeSide } from '../../diff/change.js';
import type { LineChange, LineDiffer } from '../../diff/lines/diff-lines.js';
import { DEFAULT_CONTEXT, headerLineNumber, hunksOf, linesOfHunk } from '../../diff/lines/hunks.js';
import type { Lines } from '../../diff/lines/lines.js';
import { type ComparedFiles, FileComparer } from '../../diff/patch/file-comparer.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { detectRenames } from '../../diff/tree/renames.js';
import { DEFAULT_MAX_ENTRIES, formatMode } from '../../object/codec/tree.js';
import { BadObject } from '../../object/errors.js';
import type { Changes, DiffHunk, DiffLine, DiffSide, FileDiff } from '../models/history.js';
import { clip, treePathOf } from './content.js';
import type { Cursor } from './paging.js';
import type { Visit } from './visit.js';

export const FILES_PER_PART = 100;
/** A part ends with the file that brings it to this many lines or bytes, and one file shows no more than that either. */
const LINES_PER_PART = 3000;
const BYTES_PER_PART = 256 * KiB;
const MAX_LINE_LENGTH = 2000;
/** Two files are compared without a pause, so this bounds how long other requests wait. */
const MAX_FILE_SIZE = 1 * MiB;
/** More changes than this are not held at once, so renames are not looked for. */
const MAX_HELD_CHANGES = 10_000;
const RENAME_LIMIT = 200;
const LF = 0x0a;

/** One part of the differences between two trees, of which `before` may be none. */
export function loadChanges(
  { repo, diffs }: Visit,
  trees: { readonly before: string | undefined; readonly after: string },
  cursor: Cursor,
  limit: number,
  signal: AbortSignal,
): Promise<Changes> {
  return diffs.use(signal, async () => {
    const { offset } = cursor;
    const { part, total } = await listChanges(repo.objects, trees, offset, limit, signal);
    const comparer = new FileComparer(repo.objects, MAX_FILE_SIZE);
    const files: FileDiff[] = [];
    let [lines, bytes] = [0, 0];
    for (const change of part) {
      if (lines >= LINES_PER_PART || bytes >= BYTES_PER_PART) break;
      if (files.length > 0) await pace(signal);
      const file = await diffOf(comparer, change);
      files.push(file);
      for (const hunk of file.hunks) {
        lines += hunk.lines.length;
        for (const { text } of hunk.lines) bytes += text.length;
      }
    }
    return { files, total, offset, next: cursor.after(files.length, offset + files.length < total) };
  });
}

async function listChanges(
  db: ObjectDBR,
  { before, after }: { readonly before: string | undefined; readonly after: string },
  offset: number,
  limit: number,
  signal: AbortSignal,
): Promise<{ part: Change[]; total: number }> {
  const held: Change[] = [];
  const part: Change[] = [];
  let total = 0;
  for await (const batch of new TreeComparer(db).batches(before, after, { maxEntries: DEFAULT_MAX_ENTRIES, signal })) {
    for (const change of batch) {
      if (total >= offset && part.length < limit) part.push(change);
      if (++total <= MAX_HELD_CHANGES) held.push(change);
    }
  }
  if (total > MAX_HELD_CHANGES) return { part, total };
  const withRenames = async (): Promise<Change[]> => detectRenames(db, held, { limit: RENAME_LIMIT, signal });
  const all = (await withRenames().catch(ignoring(BadObject))) ?? held;
  return { part: all.slice(offset, offset + limit), total: all.length };
}

async function diffOf(comparer: FileComparer, { status, before, after, similarity }: Change): Promise<FileDiff> {
  const file: FileDiff = {
    status: status as FileDiff['status'],
    before: sideOf(before),
    after: sideOf(after),
    similarity: similarity ?? null,
    ...{ omitted: null, added: 0, deleted: 0, hunks: [], truncated: false },
  };
  if (before?.hexsha === after?.hexsha) return file;
  const compare = async (): Promise<ComparedFiles> =>
    run(comparer.compare(before, after, { context: DEFAULT_CONTEXT, indentHeuristic: true }));
  const compared = await compare().catch(ignoring(BadObject));
  if (!compared) return { ...file, omitted: 'missing' };
  const { changes } = compared;
  if (!changes) {
    const isBinary = [compared.before, compared.after].some(({ size, text }) => !text && size <= MAX_FILE_SIZE);
    return { ...file, omitted: isBinary ? 'binary' : 'too-large' };
  }
  return {
    ...file,
    added: changes.reduce((sum, { afterStart, afterEnd }) => sum + afterEnd - afterStart, 0),
    deleted: changes.reduce((sum, { beforeStart, beforeEnd }) => sum + beforeEnd - beforeStart, 0),
    ...firstHunks(changes, comparer.differ),
  };
}

function sideOf(side: ChangeSide | undefined): DiffSide | null {
  return side ? { ...treePathOf(side.path), id: side.hexsha, mode: formatMode(side.mode) } : null;
}

function firstHunks(changes: LineChange[], { before, after }: LineDiffer): Pick<FileDiff, 'hunks' | 'truncated'> {
  const hunks: DiffHunk[] = [];
  let [count, bytes] = [0, 0];
  for (const hunk of hunksOf(changes, before, DEFAULT_CONTEXT)) {
    const lines: DiffLine[] = [];
    const range = (start: number, end: number): DiffHunk['before'] => ({
      start: headerLineNumber(start, end),
      count: end - start,
    });
    const sides = { before: range(hunk.beforeStart, hunk.beforeEnd), after: range(hunk.afterStart, hunk.afterEnd) };
    for (const [type, beforeLine, afterLine] of linesOfHunk(hunk)) {
      if (count++ === LINES_PER_PART || bytes >= BYTES_PER_PART) return { hunks, truncated: true };
      if (lines.length === 0) hunks.push({ ...sides, heading: fromByteString(hunk.heading), lines });
      const content = type === 'added' ? contentOf(after, afterLine!) : contentOf(before, beforeLine!);
      lines.push({ type, beforeLine: beforeLine ?? null, afterLine: afterLine ?? null, ...content });
      bytes += content.text.length;
    }
  }
  return { hunks, truncated: false };
}

function contentOf({ bytes, starts }: Lines, line: number): Pick<DiffLine, 'text' | 'noNewline'> {
  const [start, end] = [starts[line - 1]!, starts[line]!];
  const hasNewline = bytes[end - 1] === LF;
  const text = clip(bytes.toString('utf8', start, hasNewline ? end - 1 : end), MAX_LINE_LENGTH);
  return hasNewline ? { text } : { text, noNewline: true };
}

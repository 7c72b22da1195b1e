import { run } from '../../../streams/async/eventually.js';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { ObjectId } from '../../object/id.js';
import { peel } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import type { LineDiffer } from '../lines/diff-lines.js';
import { hunksOf, type LineHunk, linesOfHunk } from '../lines/hunks.js';
import type { Lines } from '../lines/lines.js';
import type { DiffSource } from '../tree/diff-trees.js';
import type { FileSide } from './blob-reader.js';
import { FileComparer } from './file-comparer.js';
import { checkLineOptions, type DiffBlobsOptions } from './options.js';

export interface BlobDiff {
  /** Whether either side counts as binary, in which case there are no hunks. */
  readonly binary: boolean;
  readonly hunks: Hunk[];
}

/** Changes that lie close together, with their context. */
export interface Hunk {
  readonly before: HunkSide;
  readonly after: HunkSide;
  /** The start of the nearest function line above, as git shows it after `@@`; empty if there is none. */
  readonly heading: string;
  readonly lines: HunkLine[];
}

/** The lines of one blob that a hunk covers. */
export interface HunkSide {
  /** The number of the first, from 1. If there are none, of the line that they would come before. */
  readonly start: number;
  readonly count: number;
  /** Their exact bytes. */
  readonly data: Buffer;
}

export interface HunkLine {
  readonly type: 'context' | 'deleted' | 'added';
  /** As UTF-8, with its line end. Only the last line of a blob can lack one. */
  readonly text: string;
  /** Its number in each blob that has it, from 1. */
  readonly beforeLine: number | undefined;
  readonly afterLine: number | undefined;
}

/** @internal */
export async function diffBlobs(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: DiffBlobsOptions,
): Promise<BlobDiff> {
  const { context, maxFileSize } = checkLineOptions(options);
  const sides = [await sideOf(source, before), await sideOf(source, after)] as const;
  await pace(options.signal);
  const files = new FileComparer(source.objects, maxFileSize);
  const { changes } = await run(files.compare(...sides, { context, indentHeuristic: true }));
  const hunks: Hunk[] = [];
  for (const hunk of hunksOf(changes ?? [], files.differ.before, context)) {
    if (hunks.length % STEPS_PER_PACE === 0) await pace(options.signal);
    hunks.push(toHunk(hunk, files.differ));
  }
  return { binary: !changes, hunks };
}

async function sideOf(source: DiffSource, revision: ObjectId | null): Promise<FileSide | undefined> {
  return revision === null ? undefined : peel(source.objects, await idOf(source, revision), 'blob');
}

function toHunk(hunk: LineHunk, { before, after }: LineDiffer): Hunk {
  const lines = Array.from(linesOfHunk(hunk), ([type, beforeLine, afterLine]): HunkLine => {
    const text = type === 'added' ? textOf(after, afterLine! - 1) : textOf(before, beforeLine! - 1);
    return { type, text, beforeLine, afterLine };
  });
  return {
    before: toSide(before, hunk.beforeStart, hunk.beforeEnd),
    after: toSide(after, hunk.afterStart, hunk.afterEnd),
    heading: fromByteString(hunk.heading),
    lines,
  };
}

function textOf({ bytes, starts }: Lines, line: number): string {
  return bytes.toString('utf8', starts[line], starts[line + 1]);
}

/** The bytes are copied, so that a small hunk does not keep a large blob alive. */
function toSide({ bytes, starts }: Lines, start: number, end: number): HunkSide {
  return { start: start + 1, count: end - start, data: Buffer.from(bytes.subarray(starts[start], starts[end])) };
}

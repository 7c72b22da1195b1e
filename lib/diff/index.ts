// The public diffs. Each validates its source, and loads its code on first call.
import { checkOptions, checkSource } from '../object/arguments.js';
import type { ObjectId } from '../object/id.js';
import type { BlobDiff } from './patch/diff-blobs.js';
import type { DiffBlobsOptions } from './patch/options.js';
import type { PatchOptions } from './patch/patch.js';
import type { DiffSource, DiffTreesOptions, TreeChange, TreeChangeSide } from './tree/diff-trees.js';

export type { DiffTreesOptions, TreeChange, TreeChangeSide };
export type { BlobDiff, DiffBlobsOptions, PatchOptions };
export type { Hunk, HunkLine, HunkSide } from './patch/diff-blobs.js';
export type { Paths } from './tree/pathspec.js';
export type { RenameOptions } from './tree/renames.js';

/**
 * Yields the files that differ between two trees or commits, like `git diff-tree -r`, in the order of their paths.
 * `null` is the empty tree.
 */
export async function* diffTrees(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: DiffTreesOptions = {},
): AsyncGenerator<TreeChange, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./tree/diff-trees.js')).diffTrees(source, before, after, options);
}

/** Compares two blobs, such as `v1.0:a.c` and `main:a.c`, line by line, with git's hunks. `null` is an empty blob. */
export async function diffBlobs(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: DiffBlobsOptions = {},
): Promise<BlobDiff> {
  checkSource(source);
  checkOptions(options);
  return (await import('./patch/diff-blobs.js')).diffBlobs(source, before, after, options);
}

/**
 * Yields the bytes of a patch between two trees or commits, like `git diff-tree -p --full-index`, in chunks that the
 * caller owns. `null` is the empty tree.
 */
export async function* patch(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: PatchOptions = {},
): AsyncGenerator<Buffer, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./patch/patch.js')).patch(source, before, after, options);
}

// The public diffs. Each validates its source, and loads its code on first call.
import { checkSource } from '../object/arguments.js';
import type { ObjectId } from '../object/id.js';
import type { DiffSource, DiffTreesOptions, TreeChange, TreeChangeSide } from './tree/diff-trees.js';

export type { DiffSource, DiffTreesOptions, TreeChange, TreeChangeSide };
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
  yield* (await import('./tree/diff-trees.js')).diffTrees(source, before, after, options);
}

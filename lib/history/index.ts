// The public history queries. Each validates its source, and loads its code on first call.
import { checkOptions, checkSource } from '../object/arguments.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectId } from '../object/id.js';
import { idOf } from '../object/revision.js';
import type { AncestryOptions } from './ancestry.js';
import type { BlameHunk, BlameOptions } from './blame/blame.js';
import type { HistoryRange, HistorySource } from './history-options.js';
import type { LastModifiedOptions, LastModifiedPath } from './last-modified/last-modified.js';
import type { ListObjectsOptions } from './list-objects.js';
import type { WalkedPath, WalkTreeOptions } from './list-tree.js';
import type { ObjectListing } from './object-listing.js';
import type { WalkCommitsOptions, WalkedCommit } from './walk/walk-commits.js';

export type {
  AncestryOptions,
  BlameHunk,
  BlameOptions,
  HistoryRange,
  HistorySource,
  ListObjectsOptions,
  ObjectListing,
  WalkCommitsOptions,
  WalkedCommit,
};
export type { LastModifiedOptions, LastModifiedPath, WalkedPath, WalkTreeOptions };
export type { ListedObject } from './object-listing.js';
export type { ObjectFault } from './history-options.js';

/** Yields the commits of a range in the order of `git rev-list`: newest first. Tags are peeled. */
export async function* walkCommits(
  source: HistorySource,
  options: WalkCommitsOptions,
): AsyncGenerator<WalkedCommit, void> {
  checkSource(source);
  yield* (await import('./walk/walk-commits.js')).walkCommits(source, checkRange(options));
}

/**
 * Lists the objects reachable from `include` but not from `exclude`, like `git rev-list --objects`. Tips may be of any
 * type, and missing excluded tips are ignored. As in git, excluded commits have their trees read only at the boundary
 * of the range, so content that reappears from older history is listed again.
 */
export async function listObjects(source: HistorySource, options: ListObjectsOptions): Promise<ObjectListing> {
  checkSource(source);
  return (await import('./list-objects.js')).listObjects(source, checkRange(options));
}

/** Yields the files, links and submodules of a commit or tree, in the order of `git ls-tree -r`. */
export async function* walkTree(
  source: HistorySource,
  revision: ObjectId,
  options: WalkTreeOptions = {},
): AsyncGenerator<WalkedPath, void> {
  checkSource(source);
  checkOptions(options);
  yield* await (await import('./list-tree.js')).listTree(source, revision, options);
}

/** Finds the commit that last changed each line of a file, like `git blame`. The path is from the root of the tree. */
export async function blame(
  source: HistorySource,
  revision: ObjectId,
  path: string | Uint8Array,
  options: BlameOptions = {},
): Promise<BlameHunk[]> {
  checkSource(source);
  checkOptions(options);
  return (await import('./blame/blame.js')).blame(source, revision, path, options);
}

/**
 * Yields each file of a commit with the commit that last changed it, newest first, like `git last-modified -r`. It walks
 * the history once, and no further than the oldest answer.
 */
export async function* lastModified(
  source: HistorySource,
  revision: ObjectId,
  options: LastModifiedOptions = {},
): AsyncGenerator<LastModifiedPath, void> {
  checkSource(source);
  checkOptions(options);
  yield* (await import('./last-modified/last-modified.js')).lastModified(source, revision, options);
}

/** Like `git merge-base --is-ancestor`. A commit is its own ancestor, and tags are peeled. */
export async function isAncestor(
  source: HistorySource,
  ancestor: ObjectId,
  descendant: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<boolean> {
  checkSource(source);
  const ids = [await idOf(source, ancestor), await idOf(source, descendant)] as const;
  return (await import('./ancestry.js')).isAncestor(source, ...ids, { signal });
}

/** Returns the hex ids of the best common ancestors, newest first, like `git merge-base --all`. */
export async function mergeBases(
  source: HistorySource,
  one: ObjectId,
  other: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<string[]> {
  checkSource(source);
  const ids = [await idOf(source, one), await idOf(source, other)] as const;
  return (await import('./ancestry.js')).mergeBases(source, ...ids, { signal });
}

/** The first of `mergeBases`; `undefined` if the histories are unrelated. */
export async function mergeBase(
  source: HistorySource,
  one: ObjectId,
  other: ObjectId,
  options?: AncestryOptions,
): Promise<string | undefined> {
  return (await mergeBases(source, one, other, options))[0];
}

function checkRange<R extends HistoryRange>(range: R): R {
  if (typeof range === 'object' && range !== null) return range;
  throw new InvalidArgument('the range must be an object such as { include: [id] }');
}

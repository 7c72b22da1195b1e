// The public history queries. Each checks its source, and loads its code when it is first called.
import { wrongKind } from '../object/arguments.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectId } from '../object/id.js';
import type { AncestryOptions } from './ancestry.js';
import type { HistoryRange, HistorySource } from './history-options.js';
import type { ListObjectsOptions } from './list-objects.js';
import type { ObjectListing } from './object-listing.js';
import type { WalkCommitsOptions, WalkedCommit } from './walk-commits.js';

export type {
  AncestryOptions,
  HistoryRange,
  HistorySource,
  ListObjectsOptions,
  ObjectListing,
  WalkCommitsOptions,
  WalkedCommit,
};
export type { ListedObject } from './object-listing.js';
export type { ObjectFault } from './history-options.js';

/** The commits of a range in the order of `git rev-list`: newest first. A tag stands for its commit. */
export async function* walkCommits(
  source: HistorySource,
  options: WalkCommitsOptions,
): AsyncGenerator<WalkedCommit, void> {
  checkSource(source);
  yield* (await import('./walk-commits.js')).walkCommits(source, checkRange(options));
}

/**
 * The objects that `include` reaches and `exclude` does not, as `git rev-list --objects`. Tips may be of any type, and
 * excluded ones that the store lacks are ignored. As in git, only the excluded commits next to the range have their
 * trees read, so content that comes back from further down is listed again.
 */
export async function listObjects(source: HistorySource, options: ListObjectsOptions): Promise<ObjectListing> {
  checkSource(source);
  return (await import('./list-objects.js')).listObjects(source, checkRange(options));
}

/** Whether `descendant` reaches `ancestor`. A commit is its own ancestor, and a tag stands for its commit. */
export async function isAncestor(
  source: HistorySource,
  ancestor: ObjectId,
  descendant: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<boolean> {
  checkSource(source);
  return (await import('./ancestry.js')).isAncestor(source, ancestor, descendant, { signal });
}

/** The common ancestors that no other common ancestor reaches, in hex, newest first: `git merge-base --all`. */
export async function mergeBases(
  source: HistorySource,
  one: ObjectId,
  other: ObjectId,
  { signal }: AncestryOptions = {},
): Promise<string[]> {
  checkSource(source);
  return (await import('./ancestry.js')).mergeBases(source, one, other, { signal });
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

/** A database alone is not taken, as it cannot say where a shallow clone ends. */
function checkSource(source: HistorySource): void {
  if (typeof source?.objects?.info === 'function') return;
  throw wrongKind('the source', 'a repository', source, 'what openRepository gives, or { objects: db }');
}

function checkRange<R extends HistoryRange>(range: R): R {
  if (typeof range === 'object' && range !== null) return range;
  throw new InvalidArgument('the range must be an object such as { include: [id] }');
}

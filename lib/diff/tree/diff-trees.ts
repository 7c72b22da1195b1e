import { checkCount } from '../../../streams/arguments.js';
import { flatten, mapBatches } from '../../../streams/async/batches.js';
import { publicPathOf } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { DEFAULT_MAX_ENTRIES } from '../../object/codec/tree.js';
import { InvalidArgument } from '../../object/errors.js';
import type { ObjectId } from '../../object/id.js';
import { peel } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import type { Change, ChangeSide } from '../change.js';
import { TreeComparer } from './compare-trees.js';
import { type Paths, Pathspec } from './pathspec.js';
import { detectRenames, type RenameOptions } from './renames.js';

/** What a diff is read from: a `Repository`, or `{ objects }` for a bare store, which takes ids but not revisions. */
export interface DiffSource {
  readonly objects: ObjectDBR;
}

export interface DiffTreesOptions {
  /** Only the changes at or below these paths. */
  readonly paths?: Paths | undefined;
  /** Whether to find renames, as `git diff -M` does. All changes are then held in memory. Default false. */
  readonly renames?: boolean | RenameOptions | undefined;
  /** The most differing entries to look at. Default 10,000,000. */
  readonly maxEntries?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A file, a link or a submodule on one side of a change. */
export interface TreeChangeSide {
  /** From the root of the tree, as UTF-8, with U+FFFD for bytes that are not. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** 0o100644, 0o100755, 0o120000 for a link, or 0o160000 for a submodule. */
  readonly mode: number;
  readonly hexsha: string;
}

export interface TreeChange {
  /** `modified` covers the content and the executable bit. `type-changed` is between file, link and submodule. */
  readonly status: 'added' | 'deleted' | 'modified' | 'type-changed' | 'renamed';
  /** The new path, or for a deletion the old one. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** `undefined` for an addition. */
  readonly before: TreeChangeSide | undefined;
  /** `undefined` for a deletion. */
  readonly after: TreeChangeSide | undefined;
  /** Of a rename, in whole percent. */
  readonly similarity: number | undefined;
}

/** @internal */
export function diffTrees(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: DiffTreesOptions,
): AsyncGenerator<TreeChange, void> {
  const batches = changesBetween(source, before, after, options);
  return flatten(
    mapBatches(batches, function* (changes) {
      for (const change of changes) yield toTreeChange(change);
    }),
    options.signal,
  );
}

/** @internal Checks a user's arguments, and yields the changes in batches. */
export async function* changesBetween(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  { paths, renames, maxEntries = DEFAULT_MAX_ENTRIES, signal }: DiffTreesOptions,
): AsyncGenerator<Change[], void> {
  const options = { pathspec: Pathspec.parse(paths), maxEntries: checkCount('maxEntries', maxEntries, 0), signal };
  const renameOptions = checkRenames(renames);
  const beforeTree = before === null ? undefined : await treeIdOf(source, before);
  const afterTree = after === null ? undefined : await treeIdOf(source, after);
  const comparer = new TreeComparer(source.objects);
  if (!renameOptions || !beforeTree || !afterTree) return yield* comparer.batches(beforeTree, afterTree, options);
  const changes = await comparer.changes(beforeTree, afterTree, options);
  yield await detectRenames(source.objects, changes, { ...renameOptions, signal });
}

/** @internal The hex id of the tree that a revision leads to. */
export async function treeIdOf(source: DiffSource, revision: ObjectId): Promise<string> {
  return (await peel(source.objects, await idOf(source, revision), 'tree')).hexsha;
}

function checkRenames(renames: DiffTreesOptions['renames']): RenameOptions | undefined {
  if (renames === undefined || typeof renames === 'boolean') return renames ? {} : undefined;
  if (typeof renames !== 'object' || renames === null) {
    throw new InvalidArgument('renames must be true, false, or an object such as { threshold: 60 }');
  }
  const { threshold, limit, onLimit } = renames;
  if (threshold !== undefined && !(typeof threshold === 'number' && threshold >= 1 && threshold <= 100)) {
    throw new InvalidArgument(`renames.threshold must be a percentage from 1 to 100, not ${String(threshold)}`);
  }
  if (limit !== undefined && limit !== Infinity) checkCount('renames.limit', limit, 0);
  if (onLimit !== undefined && typeof onLimit !== 'function')
    throw new InvalidArgument('renames.onLimit must be a function');
  return { threshold, limit, onLimit };
}

/** @internal */
export function toTreeChange(change: Change): TreeChange {
  const before = change.before && toPublicSide(change.before);
  const after = change.after && toPublicSide(change.after);
  const { path, rawPath } = (after ?? before)!;
  return { status: change.status as TreeChange['status'], path, rawPath, before, after, similarity: change.similarity };
}

function toPublicSide({ path, mode, hexsha }: ChangeSide): TreeChangeSide {
  return { ...publicPathOf(path), mode, hexsha };
}

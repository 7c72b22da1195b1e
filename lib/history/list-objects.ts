import type { OperationOptions } from '../../streams/progress.js';
import { BadObject, InvalidArgument } from '../object/errors.js';
import { isObjectType, type ObjectType } from '../object/id.js';
import { readTag, WrongObjectType } from '../object/read-parsed.js';
import { CommitCache, type CommitNode } from './commit-cache.js';
import { findCommitRange } from './commit-range.js';
import {
  type FaultHandler,
  type HistoryRange,
  type HistorySource,
  type ObjectFault,
  reportFault,
  resolveAll,
} from './history-options.js';
import { ObjectListing } from './object-listing.js';
import { ObjectWalk } from './object-walk.js';

export interface ListObjectsOptions extends HistoryRange, OperationOptions {
  /** Omits blobs of this many bytes or more, unless they are tips: git's `blob:limit` filter. 0 is `blob:none`. */
  readonly blobLimit?: number | undefined;
  /**
   * Omits trees and blobs at this depth or deeper, unless they are tips: git's `tree:<depth>` filter. A commit's root
   * tree is at depth 0, as are the entries of a tree that is a tip.
   */
  readonly treeDepth?: number | undefined;
  /** Omits objects of other types, unless they are tips: git's `object:type` filter. */
  readonly types?: readonly ObjectType[] | undefined;
  /** Also checks that every blob exists and is a blob, and bypasses the commit-graph. Default false. */
  readonly check?: boolean | undefined;
  /**
   * Called for each missing, corrupt or wrongly typed object; the walk continues. Without it, the first error is
   * thrown.
   */
  readonly onFault?: FaultHandler | undefined;
  /**
   * Whether to prove that `exclude` reaches no listed commit, which without a commit-graph can mean reading most of its
   * history. If false, severe clock skew may add objects to the list, but never removes any. Default true.
   */
  readonly exact?: boolean | undefined;
}

/** @internal */
export type ObjectFilter = Pick<ListObjectsOptions, 'blobLimit' | 'treeDepth' | 'types'>;

/**
 * Lists the objects reachable from `include` but not from `exclude`, like `git rev-list --objects`. Tips may be of any
 * type, and missing excluded tips are ignored. As in git, excluded commits have their trees read only at the boundary
 * of the range, so content that reappears from older history is listed again.
 */
export async function listObjects(source: HistorySource, options: ListObjectsOptions): Promise<ObjectListing> {
  const { check = false, exact = true } = options;
  const { blobLimit, treeDepth, types } = normalizeFilter(options);
  const db = source.objects;
  const include = await resolveAll(source, 'include', options.include);
  const exclude = await resolveAll(source, 'exclude', options.exclude ?? []);
  // Unreadable objects are still referenced, so `has` must report them, or gc would prune them.
  const faulty: string[] = [];
  const onFault: FaultHandler | undefined =
    options.onFault &&
    ((fault) => {
      faulty.push(fault.hexsha);
      options.onFault!(fault);
    });
  const walk = new ObjectWalk(db, options);

  await CommitCache.use(source, { ...options, onFault }, async (commits) => {
    const excluded = await peelTips(commits, exclude, (fault) => {
      if (!(fault.error instanceof BadObject)) reportFault(options.onFault, fault.error, fault);
    });
    const included = await peelTips(commits, include, onFault);
    const range = await findCommitRange(commits, included.commits, excluded.commits, exact);

    for (const { hexsha, type } of excluded.others) walk.add(hexsha, type);
    // Commits below a shallow boundary are not children of an excluded commit, but share most of its content.
    const shallowTips = excluded.commits.filter((commit) => commits.shallow.has(commit.hexsha));
    await addCommits(commits, walk, [...range.edges, ...shallowTips]);
    const listsContent = treeDepth > 0 || included.others.some(({ type }) => type !== 'tag');
    await (listsContent ? walk.readTrees() : walk.skipTrees(false));

    walk.isExcluding = false;
    for (const { hexsha, type } of included.others) walk.markTip(walk.add(hexsha, type));
    if (treeDepth > 0 && treeDepth < Infinity) await walk.readLevels(1);
    await addCommits(commits, walk, [...range.commits], treeDepth > 0);
    for (const tip of included.commits) if (range.commits.has(tip)) walk.markTip(walk.add(tip.hexsha, 'commit'));
  });
  await (treeDepth === Infinity ? walk.readTrees() : walk.readLevels(treeDepth - 1));
  await walk.skipTrees(check);
  await walk.filterBlobs(blobLimit, check);
  if (types) walk.keepTypes(types);
  for (const hexsha of faulty) walk.addFaulty(hexsha);
  walk.reportProgress();
  return new ObjectListing(walk.table, db.objectFormat);
}

function normalizeFilter(filter: ObjectFilter): ObjectFilter & { blobLimit: number; treeDepth: number } {
  const { blobLimit = Infinity, treeDepth = Infinity, types } = filter;
  if (typeof blobLimit !== 'number' || !(blobLimit >= 0)) throw new InvalidArgument('blobLimit must be 0 or more');
  if (!(treeDepth >= 0) || Math.floor(treeDepth) !== treeDepth) {
    throw new InvalidArgument('treeDepth must be a whole number, 0 or more');
  }
  if (types !== undefined && !(Array.isArray(types) && types.every(isObjectType))) {
    throw new InvalidArgument("types must be an array of 'blob', 'tree', 'commit' and 'tag'");
  }
  const needsTrees = types?.some((type) => type === 'tree' || type === 'blob') ?? true;
  return { blobLimit, treeDepth: needsTrees ? treeDepth : 0, types };
}

/** @internal */
export interface Tips {
  readonly commits: CommitNode[];
  /** Tags, and the trees and blobs that are tips or tagged. */
  readonly others: { readonly hexsha: string; readonly type: ObjectType }[];
}

/** @internal */
export async function peelTips(
  commits: CommitCache,
  ids: Set<string>,
  onFault: FaultHandler | undefined,
): Promise<Tips> {
  const tips: Tips = { commits: [], others: [] };
  const seen = new Set<string>();
  const links = Array.from(ids, (hexsha): Omit<ObjectFault, 'error'> => ({
    hexsha,
    type: undefined,
    referrer: undefined,
  }));
  for (const link of links) {
    if (commits.isPauseDue()) await commits.pause();
    const { hexsha } = link;
    let type;
    try {
      const object = await commits.db.info(hexsha);
      if (link.type && object.type !== link.type) throw new WrongObjectType(object, link.type);
      if (seen.has(hexsha)) continue;
      seen.add(hexsha);
      if ((type = object.type) === 'tag') {
        const tag = await readTag(commits.db, hexsha);
        links.push({ hexsha: tag.object, type: tag.type, referrer: hexsha });
      }
    } catch (error) {
      reportFault(onFault, error, link);
      continue;
    }
    const commit = type === 'commit' ? await commits.get(hexsha, link.referrer) : undefined;
    if (commit) tips.commits.push(commit);
    else if (type !== 'commit') tips.others.push({ hexsha, type });
  }
  return tips;
}

/** Adds all the commits before their trees, so that they get consecutive rows, as in a pack. */
async function addCommits(
  commits: CommitCache,
  walk: ObjectWalk,
  list: readonly CommitNode[],
  withTrees = true,
): Promise<void> {
  const rows: number[] = [];
  for (const commit of list) {
    rows.push(walk.add(commit.hexsha, 'commit'));
    if (commits.isPauseDue()) await commits.pause();
  }
  if (!withTrees) return;
  for (const [at, commit] of list.entries()) {
    walk.add(commit.tree, 'tree', rows[at]);
    if (commits.isPauseDue()) await commits.pause();
  }
}

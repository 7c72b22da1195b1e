export { type AncestryOptions, isAncestor, mergeBase, mergeBases } from './ancestry.js';
export { listObjects, type ListObjectsOptions } from './list-objects.js';
export type { ListedObject, ObjectListing } from './object-listing.js';
export type { HistoryRange, HistorySource, ObjectFault } from './source.js';
export { walkCommits, type WalkCommitsOptions, type WalkedCommit } from './walk-commits.js';

// The public API, grouped by folder from the lowest layer up.
// test/api/public-api.txt lists all of it, and a release may only add to that list.

export { MalformedData } from '../streams/errors.js';
export type { Metrics } from '../streams/metrics.js';
export type { OperationOptions, Progress } from '../streams/progress.js';

export { type Commit, type CommitInput, parseCommit, serializeCommit } from './object/codec/commit.js';
export type { Identity, IdentityInput } from './object/codec/identity.js';
export { parseTag, serializeTag, type Tag, type TagInput } from './object/codec/tag.js';
export { parseTree, serializeTree, type TreeEntry, type TreeEntryInput } from './object/codec/tree.js';
export {
  AlreadyClosed,
  AmbiguousObjectName,
  BadName,
  BadObject,
  CorruptObject,
  InvalidArgument,
  IOFailure,
  LimitExceeded,
  NotARepository,
  ODBError,
  UnsupportedOperation,
} from './object/errors.js';
export type { ObjectFormat, ObjectId, ObjectType } from './object/id.js';
export { IStream } from './object/istream.js';
export { peel, readCommit, readTag, readTree, WrongObjectType } from './object/read-parsed.js';
export { InvalidOInfo, InvalidOStream, OData, OInfo, OStream, type StorageInfo } from './object/records.js';

export type { WrittenPack } from './pack/write/build-pack.js';
export type { PackObject } from './pack/write/options.js';
export { writePack, type WritePackOptions } from './pack/write/write-pack.js';

export { CompoundDB } from './db/compound-db.js';
export { MemoryDB } from './db/memory-db.js';
export { ObjectDBR } from './db/object-db-r.js';
export { ObjectDBW, type StoreOptions } from './db/object-db-w.js';
export type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from './db/options.js';
export { indexPack } from './db/write/index-pack.js';
export type { IndexedPack, IndexPackOptions } from './db/write/index-pack-options.js';

export { RefConflict, RefLocked, RefNameConflict } from './refs/errors.js';
export { isRefName } from './refs/names.js';
export { type ListRefsOptions, type Ref, RefStore, type TransactionOptions } from './refs/ref-store.js';
export type { RefUpdate } from './refs/updates.js';
export type { ReflogEntry } from './refs/view.js';

export * from './diff/index.js';

export * from './history/index.js';

export type { CommitChangesOptions, CommitChangesResult, FileChange } from './repo/commit/options.js';
export type { CopyOptions, CopyResult, RefusedRef } from './repo/copy/copy.js';
export type { InitOptions } from './repo/create-options.js';
export { RepositoryBusy } from './repo/errors.js';
export type { ExtractOptions, ExtractResult } from './repo/extract/extract.js';
export type { GcOptions } from './repo/gc/gc.js';
export { collectStats, commitChanges, copy, extract, gc, verify } from './repo/lazy-commands.js';
export { Repository } from './repo/repository.js';
export type { RepositoryStats, StatsOptions } from './repo/stats/stats.js';
export type { GcResult } from './repo/store-maintenance.js';
export type { Fault } from './repo/verify/fault.js';
export type { VerifyOptions, VerifyResult } from './repo/verify/verify.js';

export { GitDB } from './folder/git-db.js';
export { LooseObjectDB } from './folder/loose-object-db.js';
export { PackedDB } from './folder/packed-db.js';
export { ReferenceDB } from './folder/reference-db.js';

export { initRepository } from './open/lazy-init.js';
export { openRepository } from './open/open.js';

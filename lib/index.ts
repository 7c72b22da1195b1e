// The public API. test/api/public-api.txt lists all of it, and a release may only add to that list.
export { CompoundDB } from './db/compound-db.js';
export { GitDB } from './folder/git-db.js';
export { indexPack } from './db/write/index-pack.js';
export { type IndexedPack, type IndexPackOptions } from './db/write/index-pack-options.js';
export { LooseObjectDB } from './folder/loose-object-db.js';
export { MemoryDB } from './db/memory-db.js';
export { ObjectDBR } from './db/object-db-r.js';
export { ObjectDBW, type StoreOptions } from './db/object-db-w.js';
export type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from './db/options.js';
export { PackedDB } from './folder/packed-db.js';
export { ReferenceDB } from './folder/reference-db.js';

export { MalformedData } from '../streams/errors.js';
export type { Metrics } from '../streams/metrics.js';
export type { OperationOptions, Progress } from '../streams/progress.js';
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
export type { ObjectFormat, ObjectId } from './object/id.js';
export { IStream } from './object/istream.js';
export { InvalidOInfo, InvalidOStream, OData, OInfo, OStream, type StorageInfo } from './object/records.js';
export type { ObjectType } from './object/id.js';

export { type Commit, parseCommit } from './object/codec/commit.js';
export type { IdentityInput } from './object/codec/identity.js';
export type { Identity } from './object/codec/identity.js';
export { peel, readCommit, readTag, readTree, WrongObjectType } from './object/read-parsed.js';
export { type CommitInput, serializeCommit } from './object/codec/commit.js';
export { serializeTag, type TagInput } from './object/codec/tag.js';
export { serializeTree, type TreeEntryInput } from './object/codec/tree.js';
export { parseTag, type Tag } from './object/codec/tag.js';
export { parseTree, type TreeEntry } from './object/codec/tree.js';

export type { WrittenPack } from './pack/write/build-pack.js';
export type { PackObject } from './pack/write/options.js';
export { writePack, type WritePackOptions } from './pack/write/write-pack.js';

export { RefConflict, RefLocked, RefNameConflict } from './refs/errors.js';
export { isRefName } from './refs/names.js';
export { type ListRefsOptions, type Ref, RefStore, type TransactionOptions } from './refs/ref-store.js';
export type { RefUpdate } from './refs/updates.js';
export type { ReflogEntry } from './refs/view.js';

export { RepositoryBusy } from './repo/errors.js';
export type { ExtractOptions, ExtractResult } from './repo/extract/extract.js';
export * from './history/index.js';
export type { InitOptions } from './repo/create-options.js';
export type { CopyOptions, CopyResult, RefusedRef } from './repo/copy/copy.js';
export type { GcOptions } from './repo/gc/gc.js';
export { collectStats, copy, extract, gc, verify } from './repo/lazy-commands.js';
export { initRepository } from './open/lazy-init.js';
export type { GcResult } from './repo/store-maintenance.js';
export { Repository } from './repo/repository.js';
export { openRepository } from './open/open.js';
export type { RepositoryStats, StatsOptions } from './repo/stats/stats.js';
export type { Fault } from './repo/verify/fault.js';
export type { VerifyOptions, VerifyResult } from './repo/verify/verify.js';

// The public API. test/api/public-api.txt lists all of it, and a release may only add to that list.
export { CompoundDB } from './db/compound-db.js';
export { GitDB } from './db/git-db.js';
export { type IndexedPack, indexPack, type IndexPackOptions } from './db/index-pack.js';
export { LooseObjectDB } from './db/loose-object-db.js';
export { MemoryDB } from './db/memory-db.js';
export { ObjectDBR } from './db/object-db-r.js';
export { ObjectDBW, type StoreOptions } from './db/object-db-w.js';
export type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from './db/options.js';
export { PackedDB } from './db/packed-db.js';
export { ReferenceDB } from './db/reference-db.js';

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
export type { ObjectType } from './object/types.js';

export { type Commit, parseCommit } from './object/commit.js';
export type { IdentityInput } from './object/format-identity.js';
export type { Identity } from './object/identity.js';
export { peel, readCommit, readTag, readTree, WrongObjectType } from './object/reader.js';
export { type CommitInput, serializeCommit } from './object/serialize-commit.js';
export { serializeTag, type TagInput } from './object/serialize-tag.js';
export { serializeTree, type TreeEntryInput } from './object/serialize-tree.js';
export { parseTag, type Tag } from './object/tag.js';
export { parseTree, type TreeEntry } from './object/tree.js';

export type { WrittenPack } from './pack/write/build-pack.js';
export type { PackObject } from './pack/write/options.js';
export { writePack, type WritePackOptions } from './pack/write/write-pack.js';

export { RefConflict, RefLocked, RefNameConflict } from './refs/errors.js';
export { isRefName } from './refs/names.js';
export { type ListRefsOptions, type Ref, RefStore, type TransactionOptions } from './refs/ref-store.js';
export type { RefUpdate } from './refs/updates.js';
export type { ReflogEntry } from './refs/view.js';

export { RepositoryBusy } from './repo/errors.js';
export type { ExtractOptions, ExtractResult } from './repo/extract.js';
export * from './repo/history/index.js';
export type { InitOptions } from './repo/init.js';
export type { CopyOptions, CopyResult, RefusedRef } from './repo/copy/copy.js';
export type { GcOptions } from './repo/gc/gc.js';
export { collectStats, copy, extract, gc, initRepository, verify } from './repo/on-demand.js';
export type { GcResult } from './repo/storage.js';
export { openRepository, Repository } from './repo/repository.js';
export type { RepositoryStats, StatsOptions } from './repo/stats.js';
export type { Fault } from './repo/verify/fault.js';
export type { VerifyOptions, VerifyResult } from './repo/verify/verify.js';

// `gitdb-ts/browser`: the part of the root's API that needs no Node. build-browser.js bundles it.

export { MalformedData } from '../../streams/errors.js';
export type { Metrics } from '../../streams/metrics.js';
export type { OperationOptions, Progress } from '../../streams/progress.js';

export { type Commit, type CommitInput, parseCommit, serializeCommit } from '../object/codec/commit.js';
export type { Identity, IdentityInput } from '../object/codec/identity.js';
export { parseTag, serializeTag, type Tag, type TagInput } from '../object/codec/tag.js';
export { parseTree, serializeTree, type TreeEntry, type TreeEntryInput } from '../object/codec/tree.js';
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
} from '../object/errors.js';
export type { ObjectFormat, ObjectId, ObjectType } from '../object/id.js';
export { IStream } from '../object/istream.js';
export { peel, readCommit, readTag, readTree, WrongObjectType } from '../object/read-parsed.js';
export { InvalidOInfo, InvalidOStream, OData, OInfo, OStream, type StorageInfo } from '../object/records.js';

export { MemoryDB } from '../db/memory-db.js';
export type { ObjectDBR } from '../db/object-db-r.js';
export type { ObjectDBW, StoreOptions } from '../db/object-db-w.js';
export type { DatabaseOptions, ManyOptions, ReadManyOptions, ScanOptions, StreamOptions } from '../db/options.js';

export type { ListRefsOptions, Ref, RefStore } from '../refs/ref-store.js';

export * from '../diff/index.js';

export * from '../history/index.js';

export type { Repository } from '../repo/repository.js';

export { grep } from '../search/grep/lazy-grep.js';
export type { GrepFault, GrepMatch, GrepOptions, Pattern as GrepPattern } from '../search/grep/options.js';

export type { FolderInput } from './folder/file-tree.js';
export { openFolder, type OpenFolderOptions } from './folder/open-folder.js';
export { StaticHostError, type StaticHostErrorReason } from './http/errors.js';
export { openHttp, type OpenHttpOptions } from './http/open-http.js';

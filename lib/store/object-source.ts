import type { Eventually } from '../../streams/async/eventually.js';
import type { Allocator, ByteRange } from '../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../object/id.js';
import type { Content, HeaderCursor, ScannedObject, ScannerOptions } from '../object/read-results.js';
import type { StorageInfo } from '../object/records.js';

/** The file and offset of one stored copy of an object. */
export interface CopyLocation {
  readonly file: string;
  readonly offset: number;
}

export type CopyInfo = Omit<StorageInfo, 'binsha' | 'hexsha' | 'type' | 'size'>;

/**
 * A container with at most one copy of each object: a pack, a folder of loose objects, a table. Ids are already
 * validated. Methods return `undefined` for a missing object, and throw on corruption or I/O errors. The caller handles
 * retries, limits and hash verification.
 */
export interface ObjectSource {
  has(binsha: Buffer): Eventually<boolean>;
  header(binsha: Buffer): Eventually<ObjectHeader | undefined>;
  /** Omits `data` if reading it needs any buffer larger than `limit`. `data` is a new Buffer, or from `allocate`. */
  read(binsha: Buffer, limit: number, allocate?: Allocator): Eventually<Content | undefined>;
  /** Streams a range of the object, in chunks that the caller owns. Holds no resources until iterated. */
  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): Eventually<AsyncIterable<Buffer> | undefined>;
  /** Returns the raw ids that start with `prefix` (two or more lower-case hex digits), sorted and concatenated. */
  list(prefix: string): Eventually<Buffer>;
  /** For error messages. The object must be in this source. */
  locationOf(binsha: Buffer): CopyLocation;
  copyInfo(binsha: Buffer): Eventually<CopyInfo | undefined>;
  /** A sort key that puts reads in their fastest order; -1 if the object is missing. */
  readOrderOf?(binsha: Buffer): number;
  /**
   * A prefetch hint: the `readOrderOf` keys of upcoming reads. If it starts prefetching, returns a function to stop it.
   * @param areUnrelated Whether the objects seldom share a delta base.
   */
  prefetch?(orders: readonly number[], areUnrelated: boolean): (() => Promise<void>) | undefined;
  /** A hint that `prefetch` is likely to be called soon. */
  warmUp?(): void;
  /** Restarts the grace period that protects an unreachable object from pruning. Returns false if it could not. */
  freshen?(binsha: Buffer): Eventually<boolean>;
  /** Present if the source can scan all its objects faster than it reads them one by one. */
  readonly scanner?: Scanner;
  /** For a remote source: the synchronous one that it wraps, which throws `NotResident` for unfetched bytes. */
  readonly inner?: ObjectSource;
}

/** Bulk reads of all the objects of one source. */
export interface Scanner {
  /** Roughly how many objects it holds. */
  count(): number;
  /** Keeps the objects readable, and `contains` stable, until the returned function is called. */
  pin(): () => void;
  contains(binsha: Buffer): boolean;
  /** All its raw ids, concatenated. Only for a source that can tell synchronously. */
  ids?(): Buffer;
  /** The hex ids that it holds more than once. Only for a source that can have duplicates. */
  repeatedIds?(): ReadonlySet<string>;
  /** Yields each copy once. Exhaust each batch before the next. `undefined` items let the event loop run. */
  batches(options: ScannerOptions): AsyncIterable<Iterable<ScannedObject | undefined>>;
  /** Reads every object header in the fastest order, and keeps four bytes for each. */
  headers?(): Promise<HeaderCursor>;
  /** Like `batches`, but yields how each object is stored. A bare id marks a corrupt copy. */
  storageBatches?(): Iterable<Iterable<StorageInfo | Buffer>> | AsyncIterable<Iterable<StorageInfo | Buffer>>;
}

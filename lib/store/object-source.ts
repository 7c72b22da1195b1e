import type { Eventually } from '../../streams/async/eventually.js';
import type { Allocator, ByteRange } from '../../streams/bytes/bytes.js';
import type { ObjectHeader } from '../object/id.js';
import type { Content, HeaderCursor, ScannedObject, ScannerOptions } from '../object/read-results.js';
import type { StorageInfo } from '../object/records.js';

/** Where a copy of an object begins. */
export interface Place {
  readonly file: string;
  readonly offset: number;
}

export type CopyInfo = Omit<StorageInfo, 'binsha' | 'hexsha' | 'type' | 'size'>;

/**
 * One place that holds at most one copy of each object: a pack, a folder of loose objects, a table. Ids arrive
 * validated. `undefined` means absent; damage and refusals are thrown. Retries, limits and rehashing are the caller's.
 */
export interface ObjectSource {
  has(binsha: Buffer): Eventually<boolean>;
  header(binsha: Buffer): Eventually<ObjectHeader | undefined>;
  /** Leaves out `data` if building it would take any buffer over `limit`. `data` is new, or from `allocate`. */
  read(binsha: Buffer, limit: number, allocate?: Allocator): Eventually<Content | undefined>;
  /** The bytes of a range inside the object, in chunks that the caller owns. It holds nothing until iterated. */
  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): Eventually<AsyncIterable<Buffer> | undefined>;
  /** The raw ids that begin with two or more lower-case hex digits, sorted, end to end. */
  list(prefix: string): Eventually<Buffer>;
  /** For messages about an object that this source has. */
  placeOf(binsha: Buffer): Place;
  storage(binsha: Buffer): Eventually<CopyInfo | undefined>;
  /** A number by which reads are best sorted; -1 if the object is absent. */
  readOrderOf?(binsha: Buffer): number;
  /** Hears of reads to come, by their `readOrderOf`. If it prepares for them, it returns what ends that. */
  expectReads?(orders: readonly number[]): (() => Promise<void>) | undefined;
  /** A call of `expectReads` is likely to follow. */
  warmUp?(): void;
  /** Restarts the grace period that guards an unreachable object from pruning. False if it could not. */
  freshen?(binsha: Buffer): Eventually<boolean>;
  /** Present when the source can read all its objects faster together than one by one. */
  readonly scanner?: Scanner;
  /** Of a remote source: the synchronous one that it wraps, which throws `NotResident` for what is not fetched. */
  readonly inner?: ObjectSource;
}

export interface Scanner {
  /** Roughly how many objects it holds. */
  count(): number;
  /** Keeps the objects readable, and `contains` steady, until the function that it returns is called. */
  pin(): () => void;
  contains(binsha: Buffer): boolean;
  /** The ids, in hex, of the objects that it holds more than once, if it can. */
  repeatedIds?(): ReadonlySet<string>;
  /** Each copy once, in runs that must be used up in turn. `undefined` is a pause between objects. */
  batches(options: ScannerOptions): AsyncIterable<Iterable<ScannedObject | undefined>>;
  /** Reads every header in the order that is fastest, and keeps four bytes for each. */
  headers?(): Promise<HeaderCursor>;
  /** As `runs`, for how the objects are stored. An id alone stands for a damaged copy. */
  storageBatches?(): Iterable<Iterable<StorageInfo | Buffer>> | AsyncIterable<Iterable<StorageInfo | Buffer>>;
}

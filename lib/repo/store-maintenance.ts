import type { Eventually } from '../../streams/async/eventually.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { GitConfig } from '../gitdir/config/config.js';
import type { ConnectivityTable } from '../object/links/connectivity-table.js';
import type { Fault } from './verify/fault.js';

/**
 * What differs between kinds of repository. Policy stays with `verify`, `gc` and `copy`, which call this. Every member
 * is optional: a repository that has none is bare and whole, is verified through its objects, and cannot be compacted.
 */
export interface StoreMaintenance {
  /** The commits, in hex, whose parents are absent by design. Others may change it, so do not keep the answer. */
  shallow?(): Eventually<ReadonlySet<string>>;
  /** Adds to and takes from `shallow`, in one durable step. Without it, the store refuses a shallow history. */
  updateShallow?(add: readonly string[], remove: readonly string[]): Eventually<void>;
  /** In a partial clone: a test for the objects that a remote has promised. Building it may read many objects. */
  promised?(signal?: AbortSignal): Promise<((binsha: Buffer) => boolean) | undefined>;
  /** The branches, by full name, that a work tree has checked out, and its own `HEAD` if detached. They must not move. */
  checkedOutBranches?(): Promise<ReadonlySet<string>>;
  /** Git's settings as they are now, if the store has a place for them. */
  config?(): GitConfig;
  /** Why objects that no ref or reflog reaches may still be in use; `undefined` in a bare repository. */
  obstacleToPruning?(): Eventually<string | undefined>;

  /** Checks the store's own files or rows and, unless `crcOnly`, the hash of every copy of every object. */
  check?(job: CheckJob): Promise<void>;
  /**
   * Gets rid of the damaged copies and files that `check` reported, and of nothing that cannot be replaced. It is called
   * after sound copies have been stored with `store(…, { replace: true })`. It returns the files, if any, that
   * it moved out of the way because they may hold something that no copy has.
   */
  discardDamage?(faults: readonly Fault[], options: OperationOptions): Promise<readonly string[] | void>;
  compact?(job: CompactJob): Promise<GcResult>;
  /** Rows for `stats` that only this kind of store has. */
  figures?(options: OperationOptions): Eventually<readonly StorageFigure[]>;
}

export interface CheckJob extends OperationOptions {
  /** The quick check: checksums of stored bytes, without building any object. */
  readonly crcOnly: boolean;
  /** Takes each fault, and the check goes on. `faultOf` in verify/fault.ts makes one from an error. */
  report(fault: Fault): void;
  /** Pass it on to `verifyPack`. If it is told of every object, `verify` is spared a walk through the history. */
  readonly census: ConnectivityTable | undefined;
  /** For a store with no faster way: reads every object by id, and reports those that fail or have another hash. */
  rehashObjects(): Promise<void>;
}

export interface CompactJob extends OperationOptions {
  /** Change nothing, and say what would happen. */
  readonly dryRun: boolean;
  /**
   * Without it, no object may be dropped. With it, call `live.addRefs`, and `live.addRecent` for every object written or
   * freshened at or after this time, in milliseconds. gc/deletion-rule.ts then says what may go.
   */
  readonly expiry: number | undefined;
  readonly live: LiveObjects;
}

/** The objects that pruning must spare. It begins empty and only grows, so a repeated call walks only what is new. */
export interface LiveObjects {
  has(binsha: Buffer): boolean;
  /** Adds all that refs and reflogs reach now. When pruning, it throws if part of that may be hidden. */
  addRefs(): Promise<void>;
  /** Adds these objects, and whatever is present of all that they reach. */
  addRecent(ids: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void>;
  /** What has been added, in a good order for a pack, with paths. It may name blobs that the store lacks. */
  list(): Iterable<{ readonly id: Buffer; readonly path: string }>;
}

export interface GcResult {
  /** The objects that remain. */
  readonly objects: number;
  /** The objects that were dropped. */
  readonly pruned: number;
  /** Bytes that the store took. */
  readonly sizeBefore: number;
  /** Absent in a dry run. */
  readonly sizeAfter?: number;
  /** What else was done, such as how many packs were merged. */
  readonly figures: readonly StorageFigure[];
}

export interface StorageFigure {
  /** For programs, in camel case. */
  readonly key: string;
  /** For people, in lower case: "saved by deduplication". */
  readonly label: string;
  readonly unit: 'count' | 'bytes';
  readonly value: number;
}

import type { Eventually } from '../../streams/async/eventually.js';
import type { OperationOptions } from '../../streams/progress.js';
import type { IncomingDB } from '../db/write/quarantine.js';
import type { GitConfig } from '../gitdir/config/config.js';
import type { ConnectivityTable } from '../object/links/connectivity-table.js';
import type { Fault } from './verify/fault.js';

/**
 * The store-specific operations behind `verify`, `gc` and `copy`, which hold the policy. Every member is optional: a
 * store with none is bare and not shallow, is verified by reading its objects, and cannot be compacted.
 */
export interface StoreMaintenance {
  /** The local file that holds the whole repository, if there is one. Derived files go beside it. */
  readonly file?: string;
  /** The hex ids of the shallow boundary commits. Other processes may change them, so do not cache the result. */
  shallow?(): Eventually<ReadonlySet<string>>;
  /** Adds and removes shallow commits in one durable step. A store without it rejects a shallow history. */
  updateShallow?(add: readonly string[], remove: readonly string[]): Eventually<void>;
  /** In a partial clone, returns a test for promisor objects. Building it may read many objects. */
  promised?(signal?: AbortSignal): Promise<((binsha: Buffer) => boolean) | undefined>;
  /** Records that a pack, which is about to be stored, came from a promisor remote. */
  markPromisor?(incoming: IncomingDB, signal: AbortSignal | undefined): Promise<void>;
  /**
   * Full names of the branches checked out in any work tree, plus `HEAD` if detached here. They must not be updated.
   */
  checkedOutBranches?(): Promise<ReadonlySet<string>>;
  /** Writes the lists of refs and packs that a static host needs, like `git update-server-info`. */
  updateServerInfo?(): Promise<void>;
  /** The current git config, if the store has one. */
  config?(): GitConfig;
  /** Adds sections to the end of the config, in one durable step. */
  appendConfig?(sections: string): Promise<void>;
  /**
   * Returns why pruning is unsafe, if objects that no ref or reflog reaches may still be in use, as with a work tree.
   */
  obstacleToPruning?(): Eventually<string | undefined>;

  /** Checks the store's own files or rows and, unless `crcOnly`, the hash of every copy of every object. */
  check?(job: CheckJob): Promise<void>;
  /**
   * Removes the corrupt copies and files that `check` reported, but nothing irreplaceable. Called after intact copies
   * have been stored with `store(…, { replace: true })`. Returns the files, if any, that were moved aside because they
   * may hold data that exists nowhere else.
   */
  discardDamage?(faults: readonly Fault[], options: OperationOptions): Promise<readonly string[] | void>;
  compact?(job: CompactJob): Promise<GcResult>;
  /** For an aggressive gc. Throws if something that it needs is missing, and else returns what runs after `compact`. */
  prepareRecompression?(options: OperationOptions): Promise<() => Promise<Pick<GcResult, 'sizeAfter' | 'figures'>>>;
  /** Store-specific rows for `stats`. */
  figures?(options: OperationOptions): Eventually<readonly StorageFigure[]>;
}

export interface CheckJob extends OperationOptions {
  /** The quick check: verifies checksums of the stored bytes, without reconstructing objects. */
  readonly crcOnly: boolean;
  /** Called for each fault; the check continues. `faultOf` in verify/fault.ts converts an error to a fault. */
  report(fault: Fault): void;
  /** Pass it on to `verifyPack`. If every object is recorded in it, `verify` can skip the connectivity walk. */
  readonly connectivity: ConnectivityTable | undefined;
  /** Fallback for a store with no faster way: reads every object by id, and reports read errors and hash mismatches. */
  rehashObjects(): Promise<void>;
}

export interface CompactJob extends OperationOptions {
  /** Change nothing, and report what would happen. */
  readonly dryRun: boolean;
  /**
   * The prune cutoff, in milliseconds since 1970; if undefined, no object may be pruned. Otherwise call `live.addRefs`,
   * and `live.addRecent` for every object written or freshened at or after it. gc/deletion-rule.ts then decides what
   * may be deleted.
   */
  readonly expiry: number | undefined;
  readonly live: LiveObjects;
}

/**
 * The objects that pruning must keep. The set starts empty and only grows, so a repeated call walks only what is new.
 */
export interface LiveObjects {
  has(binsha: Buffer): boolean;
  /** Adds everything reachable from refs and reflogs. When pruning, throws if an error may hide part of that. */
  addRefs(): Promise<void>;
  /** Adds these objects and everything reachable from them, tolerating missing objects. */
  addRecent(ids: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void>;
  /** The objects added so far, in a good order for packing, with paths. May include blobs that the store lacks. */
  list(): Iterable<{ readonly id: Buffer; readonly path: string }>;
  /** Frees the memory, for a store that has other work to do. Any later use throws. */
  close(): void;
}

export interface GcResult {
  /** How many objects remain. */
  readonly objects: number;
  /** How many objects were pruned. */
  readonly pruned: number;
  /** The store's size in bytes before the gc. */
  readonly sizeBefore: number;
  /** Absent in a dry run. */
  readonly sizeAfter?: number;
  /** Store-specific results, such as how many packs were merged. */
  readonly figures: readonly StorageFigure[];
}

/** One store-specific statistic. */
export interface StorageFigure {
  /** For programs, in camel case. */
  readonly key: string;
  /** For people, in lower case: "saved by deduplication". */
  readonly label: string;
  readonly unit: 'count' | 'bytes';
  readonly value: number;
}

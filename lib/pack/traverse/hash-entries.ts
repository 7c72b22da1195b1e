// Resolves deltas and computes the id of every pack entry, on several threads. Used by index-pack and verify-pack.
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { indexInSorted } from '../../../streams/bytes/sort.js';
import { type ColumnMaker, sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import type { Column } from '../../../streams/memory/column.js';
import { asRecords, type Records } from '../../../streams/memory/records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import { CorruptObject } from '../../object/errors.js';
import { createObjectHash, hashSpan } from '../../object/hash.js';
import { ConnectivityRecorder, type ConnectivityTable } from '../../object/links/connectivity-table.js';
import { NO_BASE, typeOfKind } from '../format/entry.js';
import { chargeExpansion, type ExpansionBudget } from '../indexer/limits.js';
import type { BaseFinder, EntryReader } from '../read/entry-reader.js';
import { objectChunks } from '../read/entry-stream.js';
import { type Job, sharedPackOf } from '../threads/job.js';
import { runOnWorkers } from '../threads/pool.js';
import { type DeltaForest, link, NONE, unlinkedForest } from './delta-forest.js';
import { recycleArena, takeArena } from './arena.js';
import { DeltaTreeWalker } from './delta-tree-walker.js';
import { pendingDeltasOf, type PendingRefDeltas, RANK_LENGTH } from './pending-ref-deltas.js';

/** The values of `HashWork.states`. A `Pending` root's delta tree has not been traversed yet, or only in part. */
export const EntryState = {
  NotRoot: 0,
  Pending: 1,
  /** Like `Pending`, but the root's own id is already known. */
  RootHashed: 2,
  Done: 3,
} as const;

/** Indexes into `HashWork.counters`. */
const NEXT_ROOT = 0;
const HASHED = 1;
const STOPPED = 2;
const DUPLICATE_BASE = 3;

const OBJECTS_PER_REPORT = 256;

/** The state of hashing a delta forest, in shared memory if there are workers. Each thread claims the next delta tree. */
export interface HashWork {
  readonly forest: DeltaForest;
  readonly count: number;
  readonly states: Column;
  /** Raw ids by rank, concatenated or spilled. */
  readonly ids: Uint8Array | Records;
  readonly counters: Int32Array;
  /** The REF_DELTA entries, if the pack has no index yet to look up their bases in. */
  readonly pendingDeltas: PendingRefDeltas | undefined;
  /** Charged for the bases that are rebuilt because they did not fit in the walker's arena. */
  readonly expansion?: ExpansionBudget | undefined;
  /** Records each object's links for the connectivity check, while its content is in memory. */
  readonly connectivity?: ConnectivityTable | undefined;
}

export interface HashJob extends Job {
  readonly work: HashWork;
}

export interface HashOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called with the number of objects hashed so far by all threads. */
  readonly onHashed?: (count: number) => void;
  /** Called for a corrupt entry, and hashing continues. Without it, the first error is thrown. */
  readonly onCorrupt?: (error: CorruptObject, rank: number) => void;
}

/** The caller sets the states of the roots. */
export function newHashWork(
  forest: DeltaForest,
  idLength: number,
  column: ColumnMaker,
): HashWork & { readonly ids: Uint8Array } {
  const count = forest.offsets.length;
  const [states, ids] = [column(Uint8Array, count), column(Uint8Array, count * idLength)];
  return { forest, count, states, ids, counters: column(Int32Array, 4), pendingDeltas: undefined };
}

/** Like `newHashWork`, for one thread, in tables that may spill. */
export function newSpillingHashWork(count: number, idLength: number, tables: Tables): HashWork {
  const states = tables.column(Uint8Array, count);
  const forest = unlinkedForest(tables.column(Float64Array, count), tables.column);
  const ids = tables.records(idLength, count);
  return { forest, count, states, ids, counters: sharedColumn(Int32Array, 4), pendingDeltas: undefined };
}

/** Returns whether the base of some REF_DELTA occurs more than once in the pack. */
export function hasDuplicateBase({ counters }: HashWork): boolean {
  return counters[DUPLICATE_BASE] !== 0;
}

/** Returns a `BaseFinder` for the REF_DELTA entries that are already linked into the forest. */
export function baseFinderOf({ offsets, parents }: DeltaForest, count: number = offsets.length): BaseFinder {
  return (_, offset) => offsets[parents[indexInSorted(offsets, offset, count)] ?? NONE] ?? NO_BASE;
}

/**
 * Hashes all entries, on this thread and up to `workers` others.
 * @param mainThreadWork Runs on this thread first, while the workers are hashing.
 */
export async function hashEntries(
  reader: EntryReader,
  work: HashWork,
  workers: number,
  options: HashOptions,
  mainThreadWork?: () => Promise<void>,
): Promise<void> {
  const workersDone = runOnWorkers<HashJob>(workers, { pack: sharedPackOf(reader), work }, reader.resources);
  const arena = takeArena(reader.resources);
  const hasher = new EntryHasher(reader, work, options, arena);
  const stop = (): number => Atomics.store(work.counters, STOPPED, 1);
  options.signal?.addEventListener('abort', stop);
  try {
    await mainThreadWork?.();
    await hasher.hashDeltaTrees();
  } catch (error) {
    stop();
    throw error;
  } finally {
    await workersDone;
    options.signal?.removeEventListener('abort', stop);
  }
  options.signal?.throwIfAborted();
  // Finish the delta trees that a worker abandoned after an error or a crash.
  for (let root = 0; workers > 0 && root < work.count; root++)
    if (isPending(work, root)) await hasher.hashDeltaTree(root);
  recycleArena(reader.resources, arena);
}

function isPending({ states }: HashWork, root: number): boolean {
  const state = states[root];
  return state === EntryState.Pending || state === EntryState.RootHashed;
}

/** Sets the entry's parent unless it has one, and returns the earlier value. */
function claim(parents: Column, child: number, parent: number): number {
  if (ArrayBuffer.isView(parents)) return Atomics.compareExchange(parents as Int32Array, child, NONE, parent);
  const earlier = parents[child]!;
  if (earlier === NONE) parents[child] = parent;
  return earlier;
}

/** One thread's share of `hashEntries`. */
export class EntryHasher {
  readonly #reader: EntryReader;
  readonly #work: HashWork;
  readonly #options: HashOptions;
  readonly #walker: DeltaTreeWalker;
  readonly #ids: Records;
  readonly #pendingDeltas: Records | undefined;
  readonly #connectivity: ConnectivityRecorder | undefined;
  #unreported = 0;

  constructor(reader: EntryReader, work: HashWork, options: HashOptions = {}, arena?: Buffer) {
    this.#reader = reader;
    this.#work = work;
    this.#options = options;
    this.#walker = new DeltaTreeWalker(reader, work.forest, arena);
    const { idLength } = reader.resources;
    this.#ids = asRecords(work.ids, idLength);
    this.#pendingDeltas = work.pendingDeltas && asRecords(work.pendingDeltas.records, idLength + RANK_LENGTH);
    this.#connectivity = work.connectivity && new ConnectivityRecorder(work.connectivity);
  }

  /** Claims and hashes delta trees until none is left. */
  async hashDeltaTrees(): Promise<void> {
    const work = this.#work;
    for (let root; (root = Atomics.add(work.counters, NEXT_ROOT, 1)) < work.count && !work.counters[STOPPED];) {
      if (isPending(work, root)) await this.hashDeltaTree(root);
    }
  }

  async hashDeltaTree(root: number): Promise<void> {
    const walker = this.#walker;
    const { format } = this.#reader.resources;
    const { forest, states, expansion, counters } = this.#work;
    const [ids, pendingDeltas] = [this.#ids, this.#pendingDeltas];
    const isRootHashed = states[root] === EntryState.RootHashed;
    if (isRootHashed && pendingDeltas) this.#linkPendingDeltas(pendingDeltas, root);
    if (!isRootHashed || forest.firstChild[root] !== NONE) {
      walker.begin(root);
      for (let more = !isRootHashed || walker.next(); more; more = walker.next()) {
        const { rank, content } = walker;
        if (expansion && walker.rebuiltBytes > 0) chargeExpansion(expansion, walker.rebuiltBytes);
        const hexsha = content ? hashSpan(format, typeOfKind(walker.kind), content) : await this.#hashStreamed(rank);
        const start = ids.locateForWriting(rank);
        ids.bytes.write(hexsha, start, 'hex');
        if (walker.kind) this.#connectivity?.record(ids.bytes, start, typeOfKind(walker.kind), content);
        if (pendingDeltas) this.#linkPendingDeltas(pendingDeltas, rank);
        if (++this.#unreported === OBJECTS_PER_REPORT) this.#reportProgress();
        if (shouldYield()) await pace(this.#options.signal);
        if (counters[STOPPED]) return;
      }
    }
    states[root] = EntryState.Done;
  }

  /** For an object that is too large for memory, or corrupt: streaming it produces the precise error. */
  async #hashStreamed(rank: number): Promise<string> {
    const reader = this.#reader;
    const { signal, onCorrupt } = this.#options;
    const offset = this.#work.forest.offsets[rank]!;
    try {
      const header = reader.headerAt(offset);
      const hash = createObjectHash(reader.resources.format, header);
      for await (const chunk of objectChunks(reader, offset, { start: 0, end: header.size }, signal)) {
        if (this.#work.counters[STOPPED]) throw signal?.reason ?? new Error('another thread has stopped the work');
        hash.update(chunk);
      }
      return hash.digest('hex');
    } catch (error) {
      if (!onCorrupt || !(error instanceof CorruptObject)) throw error;
      onCorrupt(error, rank);
      return '';
    }
  }

  /** Links the REF_DELTA entries whose base is this object as its children. */
  #linkPendingDeltas(records: Records, rank: number): void {
    const { forest, counters, pendingDeltas } = this.#work;
    for (const child of pendingDeltasOf(records, pendingDeltas!.count, this.#ids.at(rank))) {
      const earlier = claim(forest.parents, child, rank);
      if (earlier === NONE) link(forest, rank, child);
      else if (earlier !== rank) Atomics.store(counters, DUPLICATE_BASE, 1);
    }
  }

  #reportProgress(): void {
    const total = Atomics.add(this.#work.counters, HASHED, this.#unreported) + this.#unreported;
    this.#unreported = 0;
    this.#options.onHashed?.(total);
  }
}

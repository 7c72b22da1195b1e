import { isOverdue, pace } from '../../../streams/async/pacing.js';
import { indexInSorted } from '../../../streams/bytes/sort.js';
import { type ColumnMaker, sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { CorruptObject } from '../../object/errors.js';
import { createObjectHash, hashSpan } from '../../object/hash.js';
import { ConnectivityRecorder, type ConnectivityTable } from '../../object/links/connectivity-table.js';
import { NO_BASE, typeOfKind } from '../format/entry.js';
import { type Expansion, spend } from '../indexer/limits.js';
import type { BaseFinder, EntryReader } from '../read/entry-reader.js';
import { objectChunks } from '../read/entry-stream.js';
import { type Job, sharedPackOf } from '../threads/job.js';
import { runOnWorkers } from '../threads/pool.js';
import { type DeltaForest, link, NONE } from './delta-forest.js';
import { DeltaTreeWalker } from './delta-tree-walker.js';
import { pendingDeltasOf, type PendingRefDeltas } from './pending-ref-deltas.js';

/** What `HashWork.states` says of an entry. A tree that is `Waiting` has to be walked, or was left half done. */
export const State = {
  /** Not a root. */
  Branch: 0,
  Waiting: 1,
  /** As `Waiting`, but the root's own id is known. */
  Named: 2,
  Done: 3,
} as const;

/** The places in `HashWork.counters`. */
const NEXT_ROOT = 0;
const HASHED = 1;
const STOPPED = 2;
const BASE_TWICE = 3;

const OBJECTS_PER_REPORT = 256;

/** Finding the id of every entry in a forest. It is all in shared memory, and each thread takes the next tree. */
export interface HashWork {
  readonly forest: DeltaForest;
  readonly count: number;
  readonly states: Uint8Array;
  /** By rank, end to end. */
  readonly ids: Uint8Array;
  readonly counters: Int32Array;
  /** In a pack that has no index yet: the deltas that name their base by id. */
  readonly orphans: PendingRefDeltas | undefined;
  /** Counts the bases that are built again because the walk had no room to keep them. */
  readonly expansion?: Expansion | undefined;
  /** Is told of each object while its content is at hand. */
  readonly census?: ConnectivityTable | undefined;
}

export interface HashJob extends Job {
  readonly job: HashWork;
}

export interface HashWatcher {
  readonly signal?: AbortSignal | undefined;
  /** Told how many objects all threads have hashed. */
  readonly onHashed?: (count: number) => void;
  /** Takes a damaged entry, and the work goes on. Without it, the first fault ends the work. */
  readonly onFault?: (error: CorruptObject, rank: number) => void;
}

/** The caller sets the states of the roots. */
export function newHashJob(forest: DeltaForest, idLength: number, column: ColumnMaker = sharedColumn): HashWork {
  const count = forest.offsets.length;
  const [states, ids] = [column(Uint8Array, count), column(Uint8Array, count * idLength)];
  return { forest, count, states, ids, counters: column(Int32Array, 4), orphans: undefined };
}

/** Whether some reference delta could have either of two entries as its base. */
export function hasBaseTwice({ counters }: HashWork): boolean {
  return counters[BASE_TWICE] !== 0;
}

/** Finds the base of a reference delta that has been given its place in the forest. */
export function baseFinderOf({ offsets, parents }: DeltaForest, count: number = offsets.length): BaseFinder {
  return (_, offset) => offsets[parents[indexInSorted(offsets, offset, count)] ?? NONE] ?? NO_BASE;
}

/** Runs a job to its end, on this thread and on `workers` others. `meanwhile` is work that only this one can do. */
export async function hashEntries(
  reader: EntryReader,
  job: HashWork,
  workers: number,
  watcher: HashWatcher,
  meanwhile?: () => Promise<void>,
): Promise<void> {
  const helping = runOnWorkers<HashJob>(workers, { pack: sharedPackOf(reader), job });
  const hasher = new EntryHasher(reader, job, watcher);
  const stop = (): number => Atomics.store(job.counters, STOPPED, 1);
  watcher.signal?.addEventListener('abort', stop);
  try {
    await meanwhile?.();
    await hasher.takeTrees();
  } catch (error) {
    stop();
    throw error;
  } finally {
    await helping;
    watcher.signal?.removeEventListener('abort', stop);
  }
  watcher.signal?.throwIfAborted();
  // What a worker left undone, at a fault or by dying.
  for (let root = 0; root < job.count; root++) if (isPending(job, root)) await hasher.hashTree(root);
}

function isPending({ states }: HashWork, root: number): boolean {
  return states[root] === State.Waiting || states[root] === State.Named;
}

/** One thread's part in a job. */
export class EntryHasher {
  readonly #reader: EntryReader;
  readonly #job: HashWork;
  readonly #watcher: HashWatcher;
  readonly #walker: DeltaTreeWalker;
  readonly #ids: Buffer;
  readonly #census: ConnectivityRecorder | undefined;
  #unreported = 0;

  constructor(reader: EntryReader, job: HashWork, watcher: HashWatcher = {}, arena?: Buffer) {
    this.#reader = reader;
    this.#job = job;
    this.#watcher = watcher;
    this.#walker = new DeltaTreeWalker(reader, job.forest, arena);
    this.#ids = Buffer.from(job.ids.buffer);
    this.#census = job.census && new ConnectivityRecorder(job.census);
  }

  /** Takes trees until none is left. */
  async takeTrees(): Promise<void> {
    const job = this.#job;
    for (let root; (root = Atomics.add(job.counters, NEXT_ROOT, 1)) < job.count && !job.counters[STOPPED];) {
      if (isPending(job, root)) await this.hashTree(root);
    }
  }

  async hashTree(root: number): Promise<void> {
    const walker = this.#walker;
    const { format, idLength } = this.#reader.resources;
    const { forest, states, orphans, expansion, counters } = this.#job;
    const isNamed = states[root] === State.Named;
    if (isNamed && orphans) this.#adopt(orphans, root);
    if (!isNamed || forest.firstChild[root] !== NONE) {
      walker.begin(root);
      for (let more = !isNamed || walker.next(); more; more = walker.next()) {
        const { rank, content } = walker;
        if (expansion && walker.rebuilt > 0) spend(expansion, walker.rebuilt);
        const hexsha = content ? hashSpan(format, typeOfKind(walker.kind), content) : await this.#hashStreamed(rank);
        this.#ids.write(hexsha, rank * idLength, 'hex');
        if (walker.kind) this.#census?.note(this.#ids, rank * idLength, typeOfKind(walker.kind), content);
        if (orphans) this.#adopt(orphans, rank);
        if (++this.#unreported === OBJECTS_PER_REPORT) this.#report();
        if (isOverdue()) await pace(this.#watcher.signal);
        if (counters[STOPPED]) return;
      }
    }
    states[root] = State.Done;
  }

  /** For an object that is too large for memory or damaged; this route also says what the damage is. */
  async #hashStreamed(rank: number): Promise<string> {
    const reader = this.#reader;
    const { signal, onFault } = this.#watcher;
    const offset = this.#job.forest.offsets[rank]!;
    try {
      const header = reader.headerAt(offset);
      const hash = createObjectHash(reader.resources.format, header);
      for await (const chunk of objectChunks(reader, offset, { start: 0, end: header.size }, signal)) {
        if (this.#job.counters[STOPPED]) throw signal?.reason ?? new Error('another thread has stopped the work');
        hash.update(chunk);
      }
      return hash.digest('hex');
    } catch (error) {
      if (!onFault || !(error instanceof CorruptObject)) throw error;
      onFault(error, rank);
      return '';
    }
  }

  /** Makes children of the deltas that were waiting for this object's id. */
  #adopt(orphans: PendingRefDeltas, rank: number): void {
    const { forest, counters } = this.#job;
    const { idLength } = this.#reader.resources;
    for (const child of pendingDeltasOf(orphans, this.#ids, rank * idLength, idLength)) {
      const earlier = Atomics.compareExchange(forest.parents, child, NONE, rank);
      if (earlier === NONE) link(forest, rank, child);
      else if (earlier !== rank) Atomics.store(counters, BASE_TWICE, 1);
    }
  }

  #report(): void {
    const total = Atomics.add(this.#job.counters, HASHED, this.#unreported) + this.#unreported;
    this.#unreported = 0;
    this.#watcher.onHashed?.(total);
  }
}

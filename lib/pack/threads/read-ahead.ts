import { type Allocator, MiB, reusingAllocator } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import { kindOfType } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { type Job, sharedPackOf } from './job.js';
import { runInBackground, type WorkerTask } from './pool.js';
import { Ring, type RingMemory, type RingRecord } from './ring.js';

/** The places in `ReadAheadWork.signals`. */
const READER_STEP = 0;
const STOPPED = 1;

/** How many steps a worker leaves to the reader that has caught up with it, so that the two do not run in step. */
const LEAD = 48;
const STRIPES = 50;
const MAX_RING_SIZE = 64 * MiB;

/** Reads that one thread is going to make, for another to make first. */
export interface ReadAheadWork {
  /** Whether a step builds the object at its offset, or only inflates the entry. */
  readonly builds: boolean;
  readonly offsets: Float64Array;
  readonly signals: Int32Array;
  readonly ring: RingMemory;
}

export interface ReadAheadJob extends Job {
  readonly index: string;
  readonly ahead: ReadAheadWork;
}

/**
 * Has a worker make a list of reads ahead of this thread, which never waits for it: what is not ready, this thread
 * reads for itself. That shares the load between the two, keeps the order, and leaves every fault to be met here.
 */
export class ReadAhead {
  readonly #job: ReadAheadWork;
  readonly #ring: Ring;
  readonly #shift: WorkerTask | undefined;
  readonly #spareRings: SharedArrayBuffer[];
  #step = 0;

  constructor(pack: IndexedPackReader, offsets: Float64Array, builds: boolean) {
    const { memory, readAheads, spareRings, bases } = pack.resources;
    const signals = new Int32Array(new SharedArrayBuffer(8));
    const ring = Ring.allocate(Math.min(memory / 16, MAX_RING_SIZE), spareRings.pop());
    this.#spareRings = spareRings;
    this.#job = { builds, offsets, signals, ring };
    this.#ring = new Ring(ring);
    this.#shift = runInBackground<ReadAheadJob>({
      pack: sharedPackOf(pack.entries),
      index: pack.index.source.name,
      ahead: this.#job,
    });
    if (!this.#shift) return;
    // This follows the worker, which gives up by itself, and not the reader, which may be abandoned unstopped.
    readAheads.add(this);
    bases.sharers += Number(builds);
    void this.#shift.ended.then(() => {
      readAheads.delete(this);
      bases.sharers -= Number(builds);
    });
  }

  /** What lies at `offset`, if that is the next in the list and is ready. It is lent, and in shared memory. */
  take(offset: number): RingRecord | undefined {
    const { offsets, signals } = this.#job;
    if (offsets[this.#step] !== offset) return undefined;
    const step = this.#step++;
    // The worker needs only a rough position, and each write takes the cache line away from it.
    if (step % 8 === 0) signals[READER_STEP] = step;
    return this.#ring.read(step);
  }

  /** Resolves once the worker has closed its files. */
  async stop(): Promise<void> {
    const wasStopped = Atomics.exchange(this.#job.signals, STOPPED, 1);
    this.#step = this.#job.offsets.length;
    this.#ring.wakeWriter();
    await this.#shift?.join();
    if (!wasStopped) this.#spareRings[0] = this.#job.ring.bytes;
  }
}

/**
 * The offsets, of some objects to build, that go to the worker. A delta lies near its base, so with alternate stripes
 * of the pack, the two threads seldom build or cache the same base.
 * @param keys As `EntryReader.keyOf` gives them.
 */
export function workersShare(reader: EntryReader, keys: readonly number[]): Float64Array {
  const stripe = reader.end / STRIPES;
  const offsets = keys.map((key) => key - reader.keyOf(0));
  // The reader has its results to deal with besides, and takes over whatever the worker falls behind on.
  return Float64Array.from(offsets.filter((offset) => Math.floor(offset / stripe) % 5 < 3));
}

/** The worker's side. */
export function readAhead(reader: EntryReader, { builds, offsets, signals, ring: memory }: ReadAheadWork): void {
  const ring = new Ring(memory);
  const limit = Math.min(ring.maxRecordSize, reader.resources.inMemoryLimit);
  const allocate = reusingAllocator();
  const isWanted = (): boolean => Atomics.load(signals, STOPPED) === 0;
  for (let step = 0; isWanted(); step++) {
    const readerStep = Atomics.load(signals, READER_STEP);
    if (step < readerStep + LEAD / 4) step = readerStep + LEAD;
    if (step >= offsets.length) return;
    try {
      const record = (builds ? build : inflate)(reader, offsets[step]!, limit, allocate);
      if (record && !ring.write(step, record.kind, record, isWanted)) return;
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
    }
  }
}

function build(reader: EntryReader, offset: number, limit: number, allocate: Allocator): RingRecord | undefined {
  const { type, size, data } = reader.readAt(offset, limit, allocate);
  return data && { bytes: data, start: 0, size, kind: kindOfType(type) };
}

function inflate(reader: EntryReader, offset: number, limit: number): RingRecord | undefined {
  const entry = reader.rawEntryAt(offset);
  if (entry.size > limit) return undefined;
  const { bytes, start, size } = reader.inflate(entry);
  return { bytes, start, size, kind: entry.kind };
}

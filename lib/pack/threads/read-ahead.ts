import { type Allocator, MiB, reusingAllocator } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import { kindOfType } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { type Job, sharedPackOf } from './job.js';
import { runInBackground, type WorkerTask } from './pool.js';
import { Ring, type RingMemory, type RingRecord } from './ring.js';

/** Indexes into `ReadAheadWork.signals`. */
const READER_STEP = 0;
const STOPPED = 1;

/**
 * What a step reads: only the inflated entry, or the whole object. Unrelated objects share no bases, so they need no
 * large cache, and either thread can read any of them.
 */
export type ReadAheadMode = 'entries' | 'objects' | 'unrelated objects';

/**
 * When the reader catches up, the worker skips this many steps ahead, so the two do not duplicate each other's work.
 */
const LEAD: Readonly<Record<ReadAheadMode, number>> = { entries: 48, objects: 48, 'unrelated objects': 6 };
const STRIPES = 50;
const MAX_RING_SIZE = 64 * MiB;

/** The reads that the calling thread (the reader) is about to make. A "step" is an index into `offsets`. */
export interface ReadAheadWork {
  readonly mode: ReadAheadMode;
  readonly offsets: Float64Array;
  readonly signals: Int32Array;
  readonly ring: RingMemory;
}

export interface ReadAheadJob extends Job {
  readonly index: string;
  readonly ahead: ReadAheadWork;
}

/**
 * Prefetches a list of reads on a worker. The reader never waits: it reads for itself whatever is not ready. That
 * balances the load, keeps the order, and means that every error is thrown on the reader's thread.
 */
export class ReadAhead {
  readonly #work: ReadAheadWork;
  readonly #ring: Ring;
  readonly #task: WorkerTask | undefined;
  readonly #spareRings: SharedArrayBuffer[];
  readonly #stepsPerSignal: number;
  #step = 0;

  constructor(pack: IndexedPackReader, offsets: Float64Array, mode: ReadAheadMode) {
    const { memory, readAheads, spareRings, bases } = pack.resources;
    const signals = new Int32Array(new SharedArrayBuffer(8));
    const ring = Ring.allocate(Math.min(memory / 16, MAX_RING_SIZE), spareRings.pop());
    this.#spareRings = spareRings;
    this.#work = { mode, offsets, signals, ring };
    this.#ring = new Ring(ring);
    this.#stepsPerSignal = LEAD[mode] / 6;
    this.#task = runInBackground<ReadAheadJob>(
      {
        pack: sharedPackOf(pack.entries),
        index: pack.index.source.name,
        ahead: this.#work,
      },
      pack.resources,
    );
    if (!this.#task) return;
    // Cleanup is tied to the worker, which times out by itself. The reader may be abandoned without a call to `stop`.
    readAheads.add(this);
    bases.sharers += Number(mode === 'objects');
    void this.#task.ended.then(() => {
      readAheads.delete(this);
      bases.sharers -= Number(mode === 'objects');
    });
  }

  /**
   * Returns the prefetched record if `offset` is next in the list and ready. Its bytes are in shared memory, and valid
   * only until the next call.
   */
  take(offset: number): RingRecord | undefined {
    const { offsets, signals } = this.#work;
    if (offsets[this.#step] !== offset) return undefined;
    const step = this.#step++;
    // The worker needs only a rough position, and each write invalidates its cache line.
    if (step % this.#stepsPerSignal === 0) signals[READER_STEP] = step;
    return this.#ring.read(step);
  }

  /** Resolves once the worker has closed its files. */
  async stop(): Promise<void> {
    const wasStopped = Atomics.exchange(this.#work.signals, STOPPED, 1);
    this.#step = this.#work.offsets.length;
    this.#ring.wakeWriter();
    await this.#task?.join();
    if (!wasStopped) this.#spareRings[0] = this.#work.ring.bytes;
  }
}

/**
 * Returns the offsets that the worker should prefetch. The two threads take alternate stripes of the pack: a delta is
 * stored near its base, so they seldom rebuild or cache the same base.
 * @param keys The objects to read, as `EntryReader.keyOf` returns them.
 */
export function offsetsForWorker(reader: EntryReader, keys: readonly number[], mode: ReadAheadMode): Float64Array {
  const stripe = reader.end / STRIPES;
  const offsets = keys.map((key) => key - reader.keyOf(0));
  if (mode === 'unrelated objects') return Float64Array.from(offsets);
  // The worker gets 3 stripes in 5: the reader also consumes the results, and takes over when the worker falls behind.
  return Float64Array.from(offsets.filter((offset) => Math.floor(offset / stripe) % 5 < 3));
}

/** Runs on the worker: reads the offsets in order and writes the results to the ring buffer. */
export function readAhead(reader: EntryReader, { mode, offsets, signals, ring: memory }: ReadAheadWork): void {
  const ring = new Ring(memory);
  const limit = Math.min(ring.maxRecordSize, reader.resources.inMemoryLimit);
  const allocate = reusingAllocator();
  const isRunning = (): boolean => Atomics.load(signals, STOPPED) === 0;
  const lead = LEAD[mode];
  const read = mode === 'entries' ? inflate : readObject;
  for (let step = 0; isRunning(); step++) {
    const readerStep = Atomics.load(signals, READER_STEP);
    if (step < readerStep + lead / 4) step = readerStep + lead;
    if (step >= offsets.length) return;
    try {
      const record = read(reader, offsets[step]!, limit, allocate);
      if (record && !ring.write(step, record.kind, record, isRunning)) return;
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
    }
  }
}

function readObject(reader: EntryReader, offset: number, limit: number, allocate: Allocator): RingRecord | undefined {
  const { type, size, data } = reader.readAt(offset, limit, allocate);
  return data && { bytes: data, start: 0, size, kind: kindOfType(type) };
}

function inflate(reader: EntryReader, offset: number, limit: number): RingRecord | undefined {
  const entry = reader.rawEntryAt(offset);
  if (entry.size > limit) return undefined;
  const { bytes, start, size } = reader.inflate(entry);
  return { bytes, start, size, kind: entry.kind };
}

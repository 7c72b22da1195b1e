import { checkCount, checkPath } from '../../streams/arguments.js';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { MemoryBudget } from '../../streams/memory/memory-budget.js';
import { emptyMetrics, type Metrics } from '../../streams/metrics.js';
import { FilePool, loadMapper, PooledFile } from '../../streams/platform/files.js';
import { MAX_BUFFER_LENGTH } from '../../streams/platform/runtime.js';
import { availableThreads } from '../../streams/platform/threads.js';
import type { ByteSource } from '../../streams/random-access/byte-source.js';
import { WindowedSource } from '../../streams/random-access/file-source.js';
import type { Mapper } from '../../streams/random-access/memory-map.js';
import { WindowCache } from '../../streams/random-access/window-cache.js';
import { StreamBudget } from '../../streams/readable/stream-budget.js';
import type { CheckpointCache } from '../../streams/zlib/seek/checkpoint-cache.js';
import { AlreadyClosed, InvalidArgument } from '../object/errors.js';
import { ID_LENGTH, isObjectFormat, type ObjectFormat } from '../object/id.js';
import { DeltaBaseCache } from './read/delta-base-cache.js';
import { TypeCache } from './read/type-cache.js';

export interface ResourceOptions {
  /** Used when the repository does not specify one. Default `sha1`. */
  readonly objectFormat?: ObjectFormat | undefined;
  /**
   * A ceiling, in bytes, on caches, streams, tables and threads together. Allocated on demand. By default, caches and
   * streams have 128 MiB, and tables and threads take what they need.
   */
  readonly memory?: number | undefined;
  /** @internal Replaces the default of 128 MiB, and sets no ceiling. */
  readonly defaultMemory?: number | undefined;
  /** File descriptors to keep open, in addition to those that streams are reading. Default 128. */
  readonly maxOpenFiles?: number | undefined;
  /** The largest content that is returned as one Buffer. Default 256 MiB. */
  readonly maxReadSize?: number | undefined;
  /** Where streams and tables spill data that does not fit in memory. Default: the system's temporary folder. */
  readonly tmpdir?: string | undefined;
  /**
   * The most chunks that one streamed object's merged delta chain may have. Each takes 16 bytes in `tmpdir`. Default
   * 2^26.
   */
  readonly maxDeltaChunks?: number | undefined;
  /** Map packs and indexes into memory, with the optional package `@riaskov/mmap-io`. Default false. */
  readonly mmap?: boolean | undefined;
  /** Threads for bulk work, including the calling thread. Default: the number of cores, up to 4. */
  readonly threads?: number | undefined;
}

export const DEFAULT_MEMORY = 128 * MiB;
export const MIN_MEMORY = 4 * KiB;
const MIN_IDS_PER_BATCH = 1024;
const MAX_IDS_PER_BATCH = 32768;
const MAX_DEFAULT_THREADS = 4;
/** What a worker takes before it has read anything: its heap, stack and compiled code. */
const WORKER_OVERHEAD = 16 * MiB;

/** A delta tree traversal reads each entry once, so it needs only this fraction of the usual cache sizes. */
export const SCAN_CACHE_SHARE = 1 / 16;

/** The caches, memory budget, file descriptors and metrics shared by everything in one database. */
export class Resources {
  readonly format: ObjectFormat;
  readonly idLength: number;
  readonly memory: number;
  readonly maxReadSize: number;
  /** An object is streamed if it, or any entry in its delta chain, is larger than this. */
  readonly inMemoryLimit: number;
  readonly metrics: Metrics = emptyMetrics();
  readonly files: FilePool;
  readonly windows: WindowCache;
  readonly bases: DeltaBaseCache;
  /**
   * For the trees of a history walk, which soon leaves each behind. It would fill `bases` to no purpose, and a small ring
   * stays in the CPU cache. Under a ceiling, it is `bases`.
   */
  readonly treeBases: DeltaBaseCache;
  readonly types = new TypeCache();
  readonly budget: StreamBudget;
  /** For tables, threads, queues and occasional caches. Under a ceiling, it borrows from the delta base cache. */
  readonly memoryBudget: MemoryBudget;
  /** The `memory` that a worker divides among its own caches, of which a job uses about a half. */
  readonly workerBudget: number;
  /** What each running worker is charged: nothing, unless there is a ceiling. */
  readonly memoryPerWorker: number;
  /** How many threads the budget has room for. */
  readonly maxThreads: number;
  /** The `ReadAhead`s whose worker may have files open. */
  readonly readAheads = new Set<{ stop(): Promise<void> }>();
  /** The last `ReadAhead`'s ring buffer, kept for reuse: the garbage collector is slow to free shared memory. */
  readonly spareRings: SharedArrayBuffer[] = [];
  /** Made when the first large object is streamed. */
  checkpoints: CheckpointCache | undefined;
  #threads: number | undefined;
  readonly #map: Mapper | undefined;
  readonly #ownsBudget: boolean;
  #nextKey = 1;

  /** @param parent Resources whose memory budget these share. */
  constructor(options: ResourceOptions = {}, cacheShare = 1, parent?: Resources) {
    const { objectFormat = 'sha1', maxOpenFiles = 128, maxReadSize = 256 * MiB } = options;
    const { defaultMemory = DEFAULT_MEMORY, memory = defaultMemory } = options;
    if (!isObjectFormat(objectFormat)) throw new InvalidArgument("objectFormat must be 'sha1' or 'sha256'");
    if (options.tmpdir !== undefined) checkPath('tmpdir', options.tmpdir);
    this.format = objectFormat;
    this.idLength = ID_LENGTH[objectFormat];
    this.memory = checkCount('memory', memory, MIN_MEMORY);
    this.maxReadSize = Math.min(checkCount('maxReadSize', maxReadSize, 0), MAX_BUFFER_LENGTH - 1);
    this.inMemoryLimit = Math.min(Math.floor(memory / 16), this.maxReadSize, 64 * MiB);
    this.#threads = options.threads === undefined ? undefined : checkCount('threads', options.threads, 1);
    this.files = new FilePool(checkCount('maxOpenFiles', maxOpenFiles, 2), this.metrics);
    this.bases = new DeltaBaseCache(Math.floor((cacheShare * memory * 5) / 8));
    this.treeBases = options.memory === undefined ? new DeltaBaseCache(Math.floor(memory / 16)) : this.bases;
    const isCeiling = options.memory !== undefined;
    // A ceiling has to leave room for scratch buffers too.
    this.windows = new WindowCache((cacheShare * memory) / (isCeiling ? 8 : 4));
    this.budget = new StreamBudget({
      memory: Math.floor(memory / 16),
      tmpdir: options.tmpdir,
      maxDeltaChunks: options.maxDeltaChunks,
    });
    this.budget.metrics = this.metrics;
    this.#ownsBudget = !parent;
    this.memoryBudget =
      parent?.memoryBudget ??
      new MemoryBudget({
        limit: Math.floor(memory / 2),
        pageCacheSize: memory / 8,
        isCeiling,
        tmpdir: options.tmpdir,
        metrics: this.metrics,
        onChange: (reserved) => isCeiling && this.bases.lend(Math.min(Math.ceil((8 * reserved) / memory), 4) / 5),
      });
    this.workerBudget = isCeiling ? Math.max(Math.floor(memory / 4), MIN_MEMORY) : memory;
    this.memoryPerWorker = isCeiling ? WORKER_OVERHEAD + Math.floor(memory / 8) : 0;
    this.maxThreads = 1 + Math.floor(memory / 2 / this.memoryPerWorker);
    this.#map = options.mmap ? loadMapper() : undefined;
  }

  get threads(): number {
    this.#threads ??= Math.min(availableThreads(), MAX_DEFAULT_THREADS);
    return Math.min(this.#threads, this.maxThreads);
  }

  /** How many ids a batch read plans together. Each takes some 300 bytes of heap meanwhile. */
  get idsPerBatch(): number {
    if (!this.memoryBudget.isCeiling) return MAX_IDS_PER_BATCH;
    return Math.min(Math.max(Math.floor(this.memory / (8 * KiB)), MIN_IDS_PER_BATCH), MAX_IDS_PER_BATCH);
  }

  /** The options for other resources with the same limits. */
  get limits(): ResourceOptions {
    const { format: objectFormat, memory, threads, budget, files, memoryBudget } = this;
    const size = memoryBudget.isCeiling ? { memory } : { defaultMemory: memory };
    return { objectFormat, ...size, threads, tmpdir: budget.tmpdir, maxOpenFiles: files.limit };
  }

  /** Opens a pack or an index. */
  open(path: string): ByteSource {
    const file = new PooledFile(path, this.files);
    return this.#map?.(file) ?? new WindowedSource(file, this.windows);
  }

  /** Reserves a range of cache keys for a pack, and returns the first. An entry's key is that plus its offset. */
  reserveKeys(size: number): number {
    return (this.#nextKey += size) - size;
  }

  async close(): Promise<void> {
    await this.budget.stopAll(new AlreadyClosed('the database was closed'));
    await Promise.all([...this.readAheads].map((readAhead) => readAhead.stop()));
    this.spareRings.length = 0;
    this.checkpoints?.forgetAll();
    if (this.#ownsBudget) await this.memoryBudget.close();
    this.files.close();
    this.windows.clear();
    this.bases.clear();
    this.treeBases.clear();
    this.types.clear();
  }
}

import { constants } from 'node:buffer';
import { checkCount, checkPath } from '../../streams/arguments.js';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { FilePool, PooledFile } from '../../streams/fs/file-pool.js';
import { emptyMetrics, type Metrics } from '../../streams/metrics.js';
import type { ByteSource } from '../../streams/random-access/byte-source.js';
import { WindowedSource } from '../../streams/random-access/file-source.js';
import { loadMapper, type Mapper } from '../../streams/random-access/memory-map.js';
import { WindowCache } from '../../streams/random-access/window-cache.js';
import { StreamBudget } from '../../streams/readable/stream-budget.js';
import { AlreadyClosed, InvalidArgument } from '../object/errors.js';
import { ID_LENGTH, isObjectFormat, type ObjectFormat } from '../object/id.js';
import { BaseCache } from './read/delta-base-cache.js';
import { TypeCache } from './read/type-cache.js';

export interface ResourceOptions {
  /** Where nothing on disk says. Default `sha1`. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** Bytes for the caches and streams together; none is taken until it is needed. Default 128 MiB. */
  readonly memory?: number | undefined;
  /** Descriptors to keep open. Each file that a stream is reading stays open besides. Default 128. */
  readonly maxOpenFiles?: number | undefined;
  /** The largest content that is returned as one Buffer. Default 256 MiB. */
  readonly maxReadSize?: number | undefined;
  /** Where streams put what does not fit in memory. Default: the system's temporary folder. */
  readonly tmpdir?: string | undefined;
  /** Pieces that the deltas of one streamed object may come to. Each takes 16 bytes of that folder. Default 2^26. */
  readonly maxDeltaChunks?: number | undefined;
  /** Map packs and indexes into memory, with the optional package `@riaskov/mmap-io`. Default false. */
  readonly mmap?: boolean | undefined;
  /** Threads for bulk work, the calling one included. Default: the cores, up to 4. */
  readonly threads?: number | undefined;
}

const MAX_DEFAULT_THREADS = 4;

/** Going down delta trees reads each entry once, so it has little use for caches. */
export const SCAN_CACHE_SHARE = 1 / 16;

/** The memory, descriptors and counters that everything in one database shares. */
export class Resources {
  readonly format: ObjectFormat;
  readonly idLength: number;
  readonly memory: number;
  readonly maxReadSize: number;
  /** Objects, and links of a delta chain, above this size take the streaming route. */
  readonly inMemoryLimit: number;
  readonly metrics: Metrics = emptyMetrics();
  readonly files: FilePool;
  readonly windows: WindowCache;
  readonly bases: BaseCache;
  readonly types = new TypeCache();
  readonly budget: StreamBudget;
  /** The `ReadAhead`s whose worker may have files open. */
  readonly readAheads = new Set<{ stop(): Promise<void> }>();
  /** The memory of the last of them, for the next: no garbage collector is in a hurry to free what is shared. */
  readonly spareRings: SharedArrayBuffer[] = [];
  #threads: number | undefined;
  readonly #map: Mapper | undefined;
  #nextKey = 1;

  constructor(options: ResourceOptions = {}, cacheShare = 1) {
    const { objectFormat = 'sha1', memory = 128 * MiB, maxOpenFiles = 128, maxReadSize = 256 * MiB } = options;
    if (!isObjectFormat(objectFormat)) throw new InvalidArgument("objectFormat must be 'sha1' or 'sha256'");
    if (options.tmpdir !== undefined) checkPath('tmpdir', options.tmpdir);
    this.format = objectFormat;
    this.idLength = ID_LENGTH[objectFormat];
    this.memory = checkCount('memory', memory, 4 * KiB);
    this.maxReadSize = Math.min(checkCount('maxReadSize', maxReadSize, 0), constants.MAX_LENGTH - 1);
    this.inMemoryLimit = Math.min(Math.floor(memory / 16), this.maxReadSize, 64 * MiB);
    this.#threads = options.threads === undefined ? undefined : checkCount('threads', options.threads, 1);
    this.files = new FilePool(checkCount('maxOpenFiles', maxOpenFiles, 2), this.metrics);
    this.bases = new BaseCache(Math.floor((cacheShare * memory * 5) / 8));
    this.windows = new WindowCache((cacheShare * memory) / 4);
    this.budget = new StreamBudget({
      memory: Math.floor(memory / 16),
      tmpdir: options.tmpdir,
      maxDeltaChunks: options.maxDeltaChunks,
    });
    this.budget.metrics = this.metrics;
    this.#map = options.mmap ? loadMapper() : undefined;
  }

  get threads(): number {
    return (this.#threads ??= Math.min(
      process.getBuiltinModule('node:os').availableParallelism(),
      MAX_DEFAULT_THREADS,
    ));
  }

  /** Opens a pack or an index. */
  open(path: string): ByteSource {
    const file = new PooledFile(path, this.files);
    return this.#map?.(file) ?? new WindowedSource(file, this.windows);
  }

  /** Gives a pack a stretch of the numbers that key the caches: an entry's key is this plus its offset. */
  reserveKeys(size: number): number {
    return (this.#nextKey += size) - size;
  }

  async close(): Promise<void> {
    await this.budget.stopAll(new AlreadyClosed('the database was closed'));
    await Promise.all([...this.readAheads].map((ahead) => ahead.stop()));
    this.spareRings.length = 0;
    this.files.close();
    this.windows.clear();
    this.bases.clear();
    this.types.clear();
  }
}

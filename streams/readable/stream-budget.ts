import { KiB, MiB } from '../bytes/bytes.js';
import { InvalidArgument } from '../errors.js';
import { emptyMetrics, type Metrics } from '../metrics.js';

const CHUNK_SIZES = [1 * MiB, 256 * KiB, 64 * KiB];

export interface StreamBudgetOptions {
  /** Total bytes that the streams may hold before they spill to temporary files. Default 8 MiB. */
  readonly memory?: number | undefined;
  /** Where those files go. Default: the system's temporary folder. */
  readonly tmpdir?: string | undefined;
  /** The most chunks in a merged delta chain. Each takes 16 bytes of temporary file. Default 2^26. */
  readonly maxDeltaChunks?: number | undefined;
}

/** The memory limit and temporary folder shared by a group of streams. They spill to disk rather than wait. */
export class StreamBudget {
  /** @internal */
  readonly tmpdir: string | undefined;
  /** @internal */
  readonly maxDeltaChunks: number;
  /** @internal */
  metrics: Metrics = emptyMetrics();
  /** @internal The streams that have started reading and are not yet closed. */
  readonly running = new Set<{ stop(reason: Error): Promise<unknown> }>();
  readonly #memory: number;
  #reserved = 0;

  constructor({ memory = 8 * MiB, tmpdir, maxDeltaChunks = 2 ** 26 }: StreamBudgetOptions = {}) {
    if (!Number.isSafeInteger(memory) || memory < 0) throw new InvalidArgument('memory must be a number of bytes');
    if (!(Number.isSafeInteger(maxDeltaChunks) || maxDeltaChunks === Infinity) || maxDeltaChunks < 1) {
      throw new InvalidArgument('maxDeltaChunks must be a whole number, 1 or more');
    }
    this.maxDeltaChunks = maxDeltaChunks;
    this.#memory = memory;
    this.tmpdir = tmpdir;
  }

  /** @internal Large chunks amortize each trip to the thread pool; with many streams, chunks are smaller. */
  get chunkSize(): number {
    const share = this.#memory / (8 * Math.max(this.running.size, 1));
    return CHUNK_SIZES.find((size) => size <= share) ?? 16 * KiB;
  }

  /** @internal */
  get available(): number {
    return this.#memory - this.#reserved;
  }

  /** @internal */
  tryReserve(bytes: number): boolean {
    if (bytes > this.available) return false;
    this.#reserved += bytes;
    return true;
  }

  /** @internal */
  release(bytes: number): void {
    this.#reserved -= bytes;
  }

  /** @internal Destroys the running streams with `reason`, and waits until they have closed. */
  async stopAll(reason: Error): Promise<void> {
    await Promise.all([...this.running].map((stream) => stream.stop(reason)));
  }
}

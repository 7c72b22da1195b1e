import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import { mapParallel } from '../../../streams/async/parallel.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import type { PositionalFile } from '../../../streams/random-access/file-source.js';
import type { Resources } from '../../pack/resources.js';
import type { Block, BlockCache } from './block-cache.js';
import type { RangeFile } from './range-file.js';

/** The most that one request fetches. */
const MAX_REQUEST_SIZE = 2 * MiB;
// An aligned span of blocks is fetched whole once half that many have been read nearby. Its length is a power of two.
// Counting prefetched blocks too would make each span lead to a larger one.
const MIN_SPAN_BLOCKS = 4;
const MAX_SPAN_SIZE = 8 * MiB;

/** What the remote files of one database share. */
export interface FetchContext {
  readonly resources: Resources;
  readonly blocks: BlockCache;
  /** A cache for indexes alone. If `blocks` is small, reading through a pack would evict them. */
  readonly indexBlocks?: BlockCache;
  readonly settings: { readonly concurrency: number };
}

/** A block being fetched, and how many readers want it pinned when it arrives. */
interface PendingBlock {
  readonly fetched: Promise<void>;
  pins: number;
}

/**
 * A remote file, read through the block cache. An isolated read fetches only its own blocks. Where reads
 * cluster, as in a walk or a stream, growing spans around them are prefetched in parallel.
 */
export class RemoteFile implements PositionalFile {
  readonly path: string;
  readonly size: number;
  readonly #context: FetchContext;
  readonly #cache: BlockCache;
  readonly #file: RangeFile;
  readonly #blockSize: number;
  readonly #blockCount: number;
  readonly #blocksPerRequest: number;
  readonly #blocks = new Map<number, Block>();
  readonly #pending = new Map<number, PendingBlock>();

  constructor(context: FetchContext, file: RangeFile) {
    this.path = file.name;
    this.size = file.size;
    this.#context = context;
    this.#cache = (file.name.endsWith('.idx') && context.indexBlocks) || context.blocks;
    this.#file = file;
    this.#blockSize = this.#cache.blockSize;
    this.#blockCount = Math.ceil(file.size / this.#blockSize);
    this.#blocksPerRequest = MAX_REQUEST_SIZE / this.#blockSize;
  }

  readSync(target: Buffer, length: number, offset: number): void {
    const blockSize = this.#blockSize;
    const [first, end] = [Math.floor(offset / blockSize), Math.ceil((offset + length) / blockSize)];
    const cache = this.#cache;
    for (let number = first; number < end; number++) {
      if (this.#blocks.has(number)) continue;
      throw new NotResident(this.path, () => this.#fetch(first, end));
    }
    cache.hits++;
    this.#context.resources.metrics.bytesRead += length;
    for (let done = 0, number = first; done < length; number++) {
      const offsetInBlock = offset + done - number * blockSize;
      const count = Math.min(length - done, blockSize - offsetInBlock);
      cache.read(this.#blocks.get(number)!, offsetInBlock, target, done, count);
      done += count;
    }
  }

  async read(target: Buffer, offset: number): Promise<void> {
    await whenResident(() => this.readSync(target, target.length, offset));
  }

  /** Fetches the whole file and pins it in the cache. Returns a function that unpins it. */
  async pinAll(signal?: AbortSignal): Promise<() => void> {
    const releases: (() => void)[] = [];
    const release = (): void => releases.splice(0).forEach((each) => each());
    const starts = Array.from(
      { length: Math.ceil(this.#blockCount / this.#blocksPerRequest) },
      (_, n) => n * this.#blocksPerRequest,
    );
    try {
      await mapParallel(starts, this.#context.settings.concurrency, signal, async (first) => {
        releases.push(await this.#pinRange(first, Math.min(first + this.#blocksPerRequest, this.#blockCount)));
      });
      return release;
    } catch (error) {
      release();
      throw error;
    }
  }

  // No-ops: the file is immutable and uses no file descriptor.
  pin(): void {}
  unpin(): void {}
  close(): void {}

  #fetch(first: number, end: number): Promise<() => void> {
    this.#cache.misses++;
    const span = this.#spanAround(first);
    this.#startFetch(first - (first % span), Math.min(Math.ceil(end / span) * span, this.#blockCount));
    return this.#pinRange(first, end);
  }

  #spanAround(block: number): number {
    for (let span = MAX_SPAN_SIZE / this.#blockSize; span >= MIN_SPAN_BLOCKS; span /= 2) {
      if (4 * span <= this.#cache.capacity && this.#isDenselyRead(block, span)) return span;
    }
    return 1;
  }

  #isDenselyRead(middle: number, length: number): boolean {
    let near = 0;
    for (let number = middle - length; number <= middle + length; number++)
      near += Number(this.#blocks.get(number)?.wasRead ?? false);
    return 2 * near >= length;
  }

  async #pinRange(first: number, end: number): Promise<() => void> {
    const cache = this.#cache;
    this.#startFetch(first, end);
    const outcomes = await Promise.allSettled(
      Array.from({ length: end - first }, async (_, nth) => {
        const pending = this.#pending.get(first + nth);
        if (pending) pending.pins++;
        else cache.pin(this.#blocks.get(first + nth)!);
        await pending?.fetched;
        return this.#blocks.get(first + nth)!;
      }),
    );
    const release = (): void =>
      outcomes.forEach((outcome) => outcome.status === 'fulfilled' && cache.unpin(outcome.value));
    const rejected = outcomes.find((outcome) => outcome.status === 'rejected');
    if (!rejected) return release;
    release();
    throw rejected.reason;
  }

  /** Starts fetching the blocks that are neither cached nor in flight. */
  #startFetch(first: number, end: number): void {
    const isWanted = (number: number): boolean =>
      number < end && !this.#blocks.has(number) && !this.#pending.has(number);
    for (let start = first; start < end; start++) {
      if (!isWanted(start)) continue;
      let requestEnd = start + 1;
      while (requestEnd - start < this.#blocksPerRequest && isWanted(requestEnd)) requestEnd++;
      const fetched = this.#download(start, requestEnd);
      // Avoids an unhandled rejection; a reader that needs one of these blocks gets the error.
      fetched.catch(() => {});
      for (let number = start; number < requestEnd; number++) this.#pending.set(number, { fetched, pins: 0 });
    }
  }

  async #download(first: number, end: number): Promise<void> {
    const cache = this.#cache;
    const blockSize = this.#blockSize;
    const added = new Map<number, Block>();
    try {
      const range = { start: first * blockSize, end: Math.min(end * blockSize, this.size) };
      const bytes = await this.#file.read(range);
      for (let number = first, at = 0; number < end; number++, at += blockSize) {
        const block: Block = cache.add(bytes.subarray(at, at + blockSize), () => {
          if (this.#blocks.get(number) === block) this.#blocks.delete(number);
        });
        added.set(number, block);
      }
      for (const [number, block] of added) {
        this.#blocks.set(number, block);
        for (let pins = this.#pending.get(number)!.pins; pins > 0; pins--) cache.pin(block);
      }
    } finally {
      for (let number = first; number < end; number++) this.#pending.delete(number);
      for (const block of added.values()) cache.unpin(block);
    }
  }
}

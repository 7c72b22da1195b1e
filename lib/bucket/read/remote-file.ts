import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import type { PositionalFile } from '../../../streams/random-access/file-source.js';
import type { Context } from '../context.js';
import { mapParallel } from '../parallel.js';
import { type Block, BLOCK_SIZE } from './block-cache.js';

/** The most adjacent blocks that one request fetches. */
const BLOCKS_PER_REQUEST = 8;
/** Read-ahead sizes, in blocks. An aligned span is fetched whole once half that many blocks are cached nearby. */
const READ_AHEAD_SPANS = [32, 16, 8, 4];

/** A block being fetched, and how many readers want it pinned when it arrives. */
interface PendingBlock {
  readonly fetched: Promise<void>;
  pins: number;
}

/**
 * A file in the bucket, read through the block cache. An isolated read fetches only its own blocks. Where reads
 * cluster, as in a walk or a stream, growing spans around them are prefetched in parallel.
 */
export class RemoteFile implements PositionalFile {
  readonly path: string;
  readonly size: number;
  readonly #context: Context;
  readonly #key: string;
  readonly #blockCount: number;
  readonly #blocks = new Map<number, Block>();
  readonly #pending = new Map<number, PendingBlock>();

  constructor(context: Context, key: string, size: number) {
    this.path = context.bucket.name + key;
    this.size = size;
    this.#context = context;
    this.#key = key;
    this.#blockCount = Math.ceil(size / BLOCK_SIZE);
  }

  readSync(target: Buffer, length: number, offset: number): void {
    const [first, end] = blocksOf(offset, length);
    const { blocks: cache, resources } = this.#context;
    for (let number = first; number < end; number++) {
      if (this.#blocks.has(number)) continue;
      throw new NotResident(this.path, () => this.#fetch(first, end));
    }
    cache.hits++;
    resources.metrics.bytesRead += length;
    for (let done = 0, number = first; done < length; number++) {
      const offsetInBlock = offset + done - number * BLOCK_SIZE;
      const count = Math.min(length - done, BLOCK_SIZE - offsetInBlock);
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
      { length: Math.ceil(this.#blockCount / BLOCKS_PER_REQUEST) },
      (_, n) => n * BLOCKS_PER_REQUEST,
    );
    try {
      await mapParallel(starts, this.#context.settings.concurrency, signal, async (first) => {
        releases.push(await this.#pinRange(first, Math.min(first + BLOCKS_PER_REQUEST, this.#blockCount)));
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
    this.#context.blocks.misses++;
    const span =
      READ_AHEAD_SPANS.find(
        (length) => 4 * length <= this.#context.blocks.capacity && this.#isDenselyCached(first, length),
      ) ?? 1;
    this.#startFetch(first - (first % span), Math.min(Math.ceil(end / span) * span, this.#blockCount));
    return this.#pinRange(first, end);
  }

  #isDenselyCached(middle: number, length: number): boolean {
    let near = 0;
    for (let number = middle - length; number <= middle + length; number++) near += Number(this.#blocks.has(number));
    return 2 * near >= length;
  }

  async #pinRange(first: number, end: number): Promise<() => void> {
    const cache = this.#context.blocks;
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
      while (requestEnd - start < BLOCKS_PER_REQUEST && isWanted(requestEnd)) requestEnd++;
      const fetched = this.#download(start, requestEnd);
      // Avoids an unhandled rejection; a reader that needs one of these blocks gets the error.
      fetched.catch(() => {});
      for (let number = start; number < requestEnd; number++) this.#pending.set(number, { fetched, pins: 0 });
    }
  }

  async #download(first: number, end: number): Promise<void> {
    const cache = this.#context.blocks;
    const added = new Map<number, Block>();
    try {
      const range = { start: first * BLOCK_SIZE, end: Math.min(end * BLOCK_SIZE, this.size) };
      const bytes = await this.#context.getRequired(this.#key, range, this.#context.fetchController.signal);
      for (let number = first, at = 0; number < end; number++, at += BLOCK_SIZE) {
        const block: Block = cache.add(bytes.subarray(at, at + BLOCK_SIZE), () => {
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

/** Returns the first block of a byte range, and the one after its last. */
function blocksOf(offset: number, length: number): [number, number] {
  return [Math.floor(offset / BLOCK_SIZE), Math.ceil((offset + length) / BLOCK_SIZE)];
}

import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import type { PositionalFile } from '../../../streams/random-access/file-source.js';
import type { Context } from '../context.js';
import { mapParallel } from '../parallel.js';
import { type Block, BLOCK_SIZE } from './block-cache.js';

/** Neighbouring blocks are fetched by one request, up to this many. */
const BLOCKS_PER_REQUEST = 8;
/** Stretches, in blocks, that are fetched whole once half as much has been fetched nearby. */
const STRETCHES = [32, 16, 8, 4];

/** A block on its way, and how many readers want it pinned when it comes. */
interface Awaited {
  readonly arrival: Promise<void>;
  pins: number;
}

/**
 * A file in the bucket, read through the block cache. A lone read fetches only its own blocks. Where reads crowd
 * together, as in a walk or a stream, ever longer stretches are fetched around them, in parallel.
 */
export class RemoteFile implements PositionalFile {
  readonly path: string;
  readonly size: number;
  readonly #context: Context;
  readonly #key: string;
  readonly #count: number;
  readonly #blocks = new Map<number, Block>();
  readonly #awaited = new Map<number, Awaited>();

  constructor(context: Context, key: string, size: number) {
    this.path = context.bucket.name + key;
    this.size = size;
    this.#context = context;
    this.#key = key;
    this.#count = Math.ceil(size / BLOCK_SIZE);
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
      const within = offset + done - number * BLOCK_SIZE;
      const count = Math.min(length - done, BLOCK_SIZE - within);
      cache.read(this.#blocks.get(number)!, within, target, done, count);
      done += count;
    }
  }

  async read(target: Buffer, offset: number): Promise<void> {
    await whenResident(() => this.readSync(target, target.length, offset));
  }

  /** Fetches the whole file, and keeps it at hand until the function that it gives is called. */
  async holdAll(signal?: AbortSignal): Promise<() => void> {
    const releases: (() => void)[] = [];
    const release = (): void => releases.splice(0).forEach((each) => each());
    const starts = Array.from(
      { length: Math.ceil(this.#count / BLOCKS_PER_REQUEST) },
      (_, n) => n * BLOCKS_PER_REQUEST,
    );
    try {
      await mapParallel(starts, this.#context.settings.concurrency, signal, async (first) => {
        releases.push(await this.#hold(first, Math.min(first + BLOCKS_PER_REQUEST, this.#count)));
      });
      return release;
    } catch (error) {
      release();
      throw error;
    }
  }

  // The file never changes and takes no descriptor, so there is nothing to keep or to let go.
  pin(): void {}
  unpin(): void {}
  close(): void {}

  #fetch(first: number, end: number): Promise<() => void> {
    this.#context.blocks.misses++;
    const stretch =
      STRETCHES.find((length) => 4 * length <= this.#context.blocks.capacity && this.#isCrowded(first, length)) ?? 1;
    this.#request(first - (first % stretch), Math.min(Math.ceil(end / stretch) * stretch, this.#count));
    return this.#hold(first, end);
  }

  #isCrowded(middle: number, length: number): boolean {
    let near = 0;
    for (let number = middle - length; number <= middle + length; number++) near += Number(this.#blocks.has(number));
    return 2 * near >= length;
  }

  async #hold(first: number, end: number): Promise<() => void> {
    const cache = this.#context.blocks;
    this.#request(first, end);
    const outcomes = await Promise.allSettled(
      Array.from({ length: end - first }, async (_, nth) => {
        const awaited = this.#awaited.get(first + nth);
        if (awaited) awaited.pins++;
        else cache.pin(this.#blocks.get(first + nth)!);
        await awaited?.arrival;
        return this.#blocks.get(first + nth)!;
      }),
    );
    const release = (): void =>
      outcomes.forEach((outcome) => outcome.status === 'fulfilled' && cache.unpin(outcome.value));
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (!failure) return release;
    release();
    throw failure.reason;
  }

  /** Asks for those blocks that are neither here nor on their way. */
  #request(first: number, end: number): void {
    const isWanted = (number: number): boolean =>
      number < end && !this.#blocks.has(number) && !this.#awaited.has(number);
    for (let start = first; start < end; start++) {
      if (!isWanted(start)) continue;
      let stop = start + 1;
      while (stop - start < BLOCKS_PER_REQUEST && isWanted(stop)) stop++;
      const arrival = this.#download(start, stop);
      // Whoever needs one of these blocks meets the failure.
      arrival.catch(() => {});
      for (let number = start; number < stop; number++) this.#awaited.set(number, { arrival, pins: 0 });
    }
  }

  async #download(first: number, end: number): Promise<void> {
    const cache = this.#context.blocks;
    const added = new Map<number, Block>();
    try {
      const range = { start: first * BLOCK_SIZE, end: Math.min(end * BLOCK_SIZE, this.size) };
      const bytes = await this.#context.require(this.#key, range, this.#context.stopFetching.signal);
      for (let number = first, at = 0; number < end; number++, at += BLOCK_SIZE) {
        const block: Block = cache.add(bytes.subarray(at, at + BLOCK_SIZE), () => {
          if (this.#blocks.get(number) === block) this.#blocks.delete(number);
        });
        added.set(number, block);
      }
      for (const [number, block] of added) {
        this.#blocks.set(number, block);
        for (let pins = this.#awaited.get(number)!.pins; pins > 0; pins--) cache.pin(block);
      }
    } finally {
      for (let number = first; number < end; number++) this.#awaited.delete(number);
      for (const block of added.values()) cache.unpin(block);
    }
  }
}

/** The first block of a run, and the one after its last. */
function blocksOf(offset: number, length: number): [number, number] {
  return [Math.floor(offset / BLOCK_SIZE), Math.ceil((offset + length) / BLOCK_SIZE)];
}

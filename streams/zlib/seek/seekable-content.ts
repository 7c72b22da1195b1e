import { type ByteRange, KiB, MiB } from '../../bytes/bytes.js';
import { isWhole, sliceChunks } from '../../bytes/range.js';
import { MalformedData } from '../../errors.js';
import type { StreamBudget } from '../../readable/stream-budget.js';
import { ignore } from '../../tolerate.js';
import { checkDeclaredSize, type Deflated } from '../inflate.js';
import { inflateChunks } from '../inflate-chunks.js';
import type { CheckpointCache } from './checkpoint-cache.js';
import { type Checkpoint, type Checkpoints, MIN_SPACING, type StreamIdentity } from './checkpoints.js';
import { inflatePass, type Pass } from './pass.js';
import { possibleBitCounts, primerFor } from './primer.js';

export { CheckpointCache } from './checkpoint-cache.js';

/** A range up to this length is kept from the pass that first tries its checkpoint, rather than inflated again. */
const MAX_KEPT = 2 * MiB;
/** Larger chunks leave some 14 MiB more waiting for the garbage collector. */
const MAX_CHUNK = 512 * KiB;
/** For passes between two checkpoints, of which several may run at once. */
const MAX_SHORT_CHUNK = 256 * KiB;

export interface ZlibStream extends Deflated, StreamIdentity {
  /** The size of the content. */
  readonly size: number;
  /** Called with the offset after the zlib stream, once its checksum and size have been verified. */
  readonly onEnd?: (inputEnd: number) => void;
  /** Adds the place to an error. */
  readonly locate?: (error: unknown) => unknown;
}

/** Ranges of a zlib stream's content. Each read records checkpoints, and resumes at one if it can. Close it. */
export class SeekableContent {
  readonly size: number;
  readonly checkpoints: Checkpoints;
  readonly #stream: ZlibStream;
  readonly #cache: CheckpointCache;
  readonly #budget: StreamBudget;
  readonly #signal: AbortSignal | undefined;

  constructor(stream: ZlibStream, cache: CheckpointCache, budget: StreamBudget, signal: AbortSignal | undefined) {
    this.size = stream.size;
    this.checkpoints = cache.open(stream, stream.size);
    this.#stream = stream;
    this.#cache = cache;
    this.#budget = budget;
    this.#signal = signal;
  }

  /** @param verify Inflate the whole stream, so that zlib's checksum is checked. */
  async *read(range: ByteRange, verify = isWhole(range, this.size)): AsyncGenerator<Buffer, void> {
    const { chunkSize, metrics } = this.#budget;
    metrics.entriesInflated++;
    try {
      if (this.size <= MIN_SPACING) {
        const options = { chunkSize, signal: this.#signal, onEnd: this.#stream.onEnd };
        return yield* sliceChunks(inflateChunks(this.#stream, this.size, options), range, verify);
      }
      checkDeclaredSize(this.#stream, this.size);
      yield* verify ? sliceChunks(this.#pass({}), range, true) : this.#seek(range);
    } catch (error) {
      if (error instanceof MalformedData) this.#cache.discard(this.checkpoints);
      throw this.#stream.locate?.(error) ?? error;
    }
  }

  /** Checks zlib's checksum, and records the checkpoints whose own checksums then cover each later read. */
  async verify(): Promise<void> {
    await this.read({ start: 0, end: 0 }, true).next();
  }

  close(): void {
    this.#cache.close(this.checkpoints);
  }

  async *#seek(range: ByteRange): AsyncGenerator<Buffer, void> {
    const from = this.checkpoints.resumeFor(range.start);
    if (!from) return yield* this.#slice(range, {});
    const around = Buffer.allocUnsafe(2);
    await this.#stream.source.read(around, from.input - 1);
    if (from.bits === undefined) {
      const isKept = range.end - range.start <= MAX_KEPT && range.end <= this.checkpoints.end;
      const nothing = { start: from.position + 1, end: from.position + 1 };
      const matches = await this.#tryEachBit(from, around, isKept ? range : nothing);
      from.bits = matches.length === 1 ? matches[0]!.bits : 'unknowable';
      if (matches.length > 1) return yield* this.#seek(range);
      if (matches[0] && isKept) return yield* matches[0].chunks;
    }
    // If no resumption fits, a pass from the start tells whether the data is damaged.
    yield* this.#slice(range, typeof from.bits === 'number' ? { from, primer: primerFor(around[0]!, from.bits) } : {});
  }

  /**
   * Node does not tell at which bit a block ended, so this tries each; a wrong one fails within a few bytes. The right
   * one always matches the checksums, and so a single match is certain, even in data made to mislead.
   */
  async #tryEachBit(from: Checkpoint, around: Buffer, range: ByteRange): Promise<{ bits: number; chunks: Buffer[] }[]> {
    const to = this.checkpoints.stopFor(range.end);
    if (!to) return [];
    const attempts = possibleBitCounts(around[0]!, around[1]!).map(async (bits) => {
      const chunks: Buffer[] = [];
      for await (const chunk of this.#slice(range, { from, to, primer: primerFor(around[0]!, bits) }))
        chunks.push(chunk);
      return { bits, chunks };
    });
    return (await Promise.allSettled(attempts)).flatMap((outcome) =>
      outcome.status === 'fulfilled' ? [outcome.value] : (ignore([MalformedData], outcome.reason) ?? []),
    );
  }

  /** Where the range is followed by a checksum, this reads on to it. */
  #slice({ start, end }: ByteRange, bounds: Partial<Pass>): AsyncGenerator<Buffer, void> {
    const { from, to = this.checkpoints.stopFor(end) } = bounds;
    const skipped = from?.position ?? 0;
    const chunkSize = Math.min(this.#budget.chunkSize, to && end - start <= MAX_KEPT ? MAX_SHORT_CHUNK : MAX_CHUNK);
    const chunks = this.#pass({ ...bounds, to, chunkSize });
    return sliceChunks(chunks, { start: start - skipped, end: end - skipped }, to !== undefined);
  }

  #pass(bounds: Partial<Pass>): AsyncGenerator<Buffer, void> {
    const { size, checkpoints } = this;
    return inflatePass({
      ...{ deflated: this.#stream, size, checkpoints, onEnd: this.#stream.onEnd },
      ...{ chunkSize: Math.min(this.#budget.chunkSize, MAX_CHUNK), signal: this.#signal },
      record: (checkpoint) => this.#cache.add(checkpoints, checkpoint),
      ...bounds,
    });
  }
}

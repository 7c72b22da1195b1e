import { MalformedData } from '../../errors.js';
import { Inflater } from '../../platform/inflater.js';
import { crc32 } from '../../platform/zlib.js';
import { type Deflated, tooLong, tooShort } from '../inflate.js';
import { type Checkpoint, type Checkpoints, type Checksum, WINDOW_SIZE } from './checkpoints.js';

const CHECKSUMS_PER_CHECKPOINT = 5;

/** One run of the inflater over part of a stream. */
export interface Pass {
  readonly deflated: Deflated;
  readonly size: number;
  readonly checkpoints: Checkpoints;
  /** Default: the start of the stream. */
  readonly from?: Checkpoint | undefined;
  /** What stands in for the input before `from`: see primer.ts. */
  readonly primer?: Buffer | undefined;
  /** Default: the end of the stream. Only a pass with neither bound checks zlib's own checksum. */
  readonly to?: Checkpoint | undefined;
  readonly chunkSize: number;
  readonly signal: AbortSignal | undefined;
  /** Gets each new checkpoint. */
  readonly record: (checkpoint: Checkpoint) => void;
  /** Gets the offset after the zlib stream, in a pass with neither bound. */
  readonly onEnd?: ((inputEnd: number) => void) | undefined;
}

/** Yields the content between two checkpoints. It is compared with each checkpoint that it reaches. */
export async function* inflatePass(pass: Pass): AsyncGenerator<Buffer, void> {
  const { deflated, size, checkpoints, from, primer, to, chunkSize, signal } = pass;
  const start = from?.position ?? 0;
  const inflater = new Inflater({
    chunkSize,
    // A checkpoint adds a short chunk and a number to the queue.
    queued: 4,
    window: from?.window,
    mayBeCut: to !== undefined,
    wantsBlockEnd: to ? undefined : (produced, last) => checkpoints.isDue(start + produced, start + last),
  });

  const input = { ...deflated, start: from?.input ?? deflated.start, limit: to?.input ?? deflated.limit };
  const inputAfter = (used: number): number => input.start + used - (primer?.length ?? 0);
  const tracker = new ContentTracker(from, !to);
  const end = to?.position ?? size;
  for await (const output of inflater.run({ ...input, prefix: primer }, signal)) {
    if (typeof output === 'number') {
      const { position } = tracker;
      if (position < size && checkpoints.isDue(position)) pass.record(tracker.checkpoint(inputAfter(output)));
      continue;
    }
    if (!to && tracker.position + output.length > size) throw tooLong(size);
    const chunk = output.subarray(0, end - tracker.position);
    tracker.add(chunk, checkpoints);
    // The cache may have dropped `to` meanwhile.
    if (to) tracker.compareWith(to);
    yield chunk;
    if (tracker.position === to?.position) return;
  }
  if (tracker.position < end) throw to ? changedBefore(to) : tooShort(tracker.position, size);
  if (!from) pass.onEnd?.(inputAfter(inflater.consumed));
  pass.record({ ...tracker.checkpoint(inputAfter(inflater.consumed)), window: undefined });
}

/** Follows the content, with what a checkpoint needs of it. */
class ContentTracker {
  position: number;
  crc: number;
  readonly #window: Buffer | undefined;
  #checksums: Checksum[] = [];
  #lastChecksumAt: number;

  constructor(from: Checkpoint | undefined, keepsWindow: boolean) {
    this.position = this.#lastChecksumAt = from?.position ?? 0;
    this.crc = from?.crc ?? 0;
    if (keepsWindow) this.#window = Buffer.alloc(WINDOW_SIZE, from?.window ?? 0);
  }

  /** Keeps no reference to `chunk`, which its reader may change. */
  add(chunk: Buffer, checkpoints: Checkpoints): void {
    for (let done = 0; done < chunk.length;) {
      const next = checkpoints.firstFrom(this.position + 1);
      const part = chunk.subarray(done, next && done + next.position - this.position);
      this.crc = crc32(part, this.crc);
      this.position += part.length;
      done += part.length;
      if (next) this.compareWith(next);
    }
    if (this.position - this.#lastChecksumAt >= checkpoints.spacing / CHECKSUMS_PER_CHECKPOINT) {
      this.#lastChecksumAt = this.position;
      this.#checksums = [...this.#checksums, { position: this.position, crc: this.crc }].slice(
        -CHECKSUMS_PER_CHECKPOINT,
      );
    }
    const tail = chunk.subarray(-WINDOW_SIZE);
    this.#window?.copyWithin(0, tail.length).set(tail, WINDOW_SIZE - tail.length);
  }

  compareWith(checkpoint: Checkpoint): void {
    if (checkpoint.position === this.position && checkpoint.crc !== this.crc) throw changedBefore(checkpoint);
  }

  checkpoint(input: number): Checkpoint {
    const { position, crc } = this;
    this.#lastChecksumAt = position;
    return { position, crc, input, window: Buffer.from(this.#window!), earlier: this.#checksums.splice(0) };
  }
}

function changedBefore({ position }: Checkpoint): MalformedData {
  return new MalformedData(`the content before byte ${position} has changed since it was last read`);
}

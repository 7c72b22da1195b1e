import { MiB } from '../../streams/bytes/bytes.js';
import { copyInstruction, deltaHeader } from './pack-format.js';
import { Random } from './random.js';
import { textPool } from './text.js';

/** In an edit, stands for a block of new text. */
export const FRESH = -1;

/** For each block of the next version, the block of this one that it copies, or `FRESH`. */
export type Edit = (blockCount: number, random: Random) => Int32Array;

export interface BlobShape {
  readonly size: number;
  readonly blockSize: number;
  /** Oldest first; each becomes a delta. */
  readonly edits: readonly Edit[];
}

/** A version of a huge blob. Both functions make their bytes on demand, in chunks. */
export interface Version {
  readonly size: number;
  content(): Iterable<Buffer>;
  /** The delta against the previous version; absent in the first. */
  readonly delta?: () => Iterable<Buffer>;
}

/** Blocks are slices of a pool far wider than deflate's window, so a version is only a list of offsets in that pool. */
export function* versionsOf({ size, blockSize, edits }: BlobShape): Generator<Version, void> {
  const random = new Random(1);
  const pool = textPool(16 * MiB);
  const freshBlock = (): number => random.below(pool.length - blockSize);
  const versionOf = (blocks: Int32Array): Version => ({
    size: blocks.length * blockSize,
    content: () => inChunks(blocks.length, (n, chunk, at) => pool.copy(chunk, at, blocks[n], blocks[n]! + blockSize)),
  });

  let latest = new Int32Array(size / blockSize).map(freshBlock);
  yield versionOf(latest);
  for (const edit of edits) {
    const base = latest;
    const sources = edit(base.length, random);
    const blocks = (latest = sources.map((source) => (source === FRESH ? freshBlock() : base[source]!)));
    const writeInstructions = (n: number, chunk: Buffer, start: number): number => {
      if (sources[n] !== FRESH) {
        const instruction = copyInstruction(sources[n]! * blockSize, blockSize);
        chunk.set(instruction, start);
        return instruction.length;
      }
      let at = start;
      for (let done = 0; done < blockSize; done += 127) {
        const length = (chunk[at++] = Math.min(blockSize - done, 127));
        at += pool.copy(chunk, at, blocks[n]! + done, blocks[n]! + done + length);
      }
      return at - start;
    };
    yield {
      ...versionOf(blocks),
      *delta() {
        yield Buffer.from(deltaHeader(base.length * blockSize, blocks.length * blockSize));
        yield* inChunks(blocks.length, writeInstructions);
      },
    };
  }
}

/** @param write Puts item `n`, of under 1 MiB, into the chunk, and returns its length. */
function* inChunks(count: number, write: (n: number, chunk: Buffer, at: number) => number): Generator<Buffer, void> {
  for (let n = 0; n < count;) {
    const chunk = Buffer.allocUnsafe(2 * MiB);
    let at = 0;
    while (n < count && at < MiB) at += write(n++, chunk, at);
    yield chunk.subarray(0, at);
  }
}

import { type Bytes, copyBytes, MiB, NO_BYTES, piecesOf } from './bytes.js';
import type { DeltaPlan } from './delta-chunk-list.js';
import { checkBaseSize } from './delta.js';
import { pace, STEPS_PER_PACE } from './pacing.js';
import { Spool } from './spool.js';

/** What to save is decided for this many blocks, however large the base. */
const MAX_BLOCKS = 8192;

/** Serves a list's copies from a base that streams past once, saving only the blocks that a copy goes back to. */
export class BaseReader {
  readonly #baseSize: number;
  readonly #pieces: AsyncGenerator<Uint8Array, void>;
  readonly #blockSize: number;
  /** For each block, how many before it are saved. One longer than there are blocks. */
  readonly #savedBefore: Uint16Array;
  readonly #saved: Spool;
  #piece: Uint8Array = NO_BYTES;
  #pieceStart = 0;

  private constructor(plan: DeltaPlan, base: Bytes, blockSize: number, savedBefore: Uint16Array) {
    this.#baseSize = plan.baseSize;
    this.#pieces = piecesOf(base, 1 * MiB);
    this.#blockSize = blockSize;
    this.#savedBefore = savedBefore;
    this.#saved = new Spool(plan.budget, savedBefore.at(-1)! * blockSize);
  }

  static async prepare(plan: DeltaPlan, base: Bytes, signal: AbortSignal | undefined): Promise<BaseReader> {
    const { table } = plan;
    const blockSize = Math.max(Math.ceil(table.copied.end / MAX_BLOCKS), 16);
    const blockCount = Math.ceil(table.copied.end / blockSize);
    // For each block, the furthest end of the backward copies that begin in it.
    const reach = new Uint16Array(blockCount);
    for (let index = 0, passed = 0; index < table.count; index++) {
      if (index % STEPS_PER_PACE === 0) await pace(signal);
      const { start, end, origin } = table.at(index);
      if (origin < 0) continue;
      const originEnd = origin + (end - start);
      if (origin < passed) {
        const block = Math.floor(origin / blockSize);
        reach[block] = Math.max(reach[block]!, Math.ceil(Math.min(originEnd, passed) / blockSize));
      }
      passed = Math.max(passed, originEnd);
    }
    const savedBefore = new Uint16Array(blockCount + 1);
    for (let block = 0, savedUntil = 0; block < blockCount; block++) {
      savedUntil = Math.max(savedUntil, reach[block]!);
      savedBefore[block + 1] = savedBefore[block]! + (block < savedUntil ? 1 : 0);
    }
    return new BaseReader(plan, base, blockSize, savedBefore);
  }

  /** Copies up to `length` bytes and returns how many: 0 means that `advance` must bring more of the base first. */
  copy(offset: number, target: Uint8Array, targetStart: number, length: number): number {
    const inPiece = offset - this.#pieceStart;
    if (inPiece >= this.#piece.length) return 0;
    const count = Math.min(length, inPiece < 0 ? -inPiece : this.#piece.length - inPiece);
    if (inPiece >= 0) {
      copyBytes(this.#piece, inPiece, target, targetStart, count);
    } else {
      const savedBlocks = this.#savedBefore[Math.floor(offset / this.#blockSize)]!;
      this.#saved.readSync(savedBlocks * this.#blockSize + (offset % this.#blockSize), target, targetStart, count);
    }
    return count;
  }

  /** Takes the next piece of the base. Returns false at its end, having checked its size. */
  async advance(): Promise<boolean> {
    this.#pieceStart += this.#piece.length;
    this.#piece = (await this.#pieces.next()).value ?? NO_BYTES;
    const end = this.#pieceStart + this.#piece.length;
    if (this.#piece.length === 0 || end > this.#baseSize) checkBaseSize(this.#baseSize, end);
    await this.#saveFromPiece();
    return this.#piece.length > 0;
  }

  async close(): Promise<void> {
    await Promise.all([this.#saved.close(), this.#pieces.return()]);
  }

  async #saveFromPiece(): Promise<void> {
    const size = this.#blockSize;
    const start = this.#pieceStart;
    const endBlock = Math.min(Math.ceil((start + this.#piece.length) / size), this.#savedBefore.length - 1);
    for (let block = Math.floor(start / size); block < endBlock; block++) {
      const first = block;
      while (block < endBlock && this.#savedBefore[block + 1] !== this.#savedBefore[block]) block++;
      if (block === first) continue;
      await this.#saved.append(this.#piece.subarray(Math.max(first * size - start, 0), block * size - start));
    }
  }
}

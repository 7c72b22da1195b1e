import { type Bytes, copyBytes, MiB, NO_BYTES, piecesOf } from '../../bytes/bytes.js';
import { Spool } from '../../readable/spool.js';
import { checkBaseSize } from '../decoder.js';
import { BlockSet } from './block-set.js';
import type { DeltaPlan } from './delta-plan.js';

/**
 * Serves a plan's copies from a delta base that is streamed once, spooling only the blocks that a copy seeks back to.
 */
export class BaseReader {
  readonly #baseSize: number;
  readonly #pieces: AsyncGenerator<Uint8Array, void>;
  readonly #revisited: BlockSet;
  readonly #saved: Spool;
  #piece: Uint8Array = NO_BYTES;
  #pieceStart = 0;

  private constructor(plan: DeltaPlan, base: Bytes, revisited: BlockSet) {
    this.#baseSize = plan.baseSize;
    this.#pieces = piecesOf(base, 1 * MiB);
    this.#revisited = revisited;
    this.#saved = new Spool(plan.budget, revisited.size);
  }

  static async prepare(plan: DeltaPlan, base: Bytes, signal: AbortSignal | undefined): Promise<BaseReader> {
    const revisited = new BlockSet(plan.table.copied.end);
    let furthestEnd = 0;
    await plan.table.forEachCopy(signal, (start, end) => {
      if (start < furthestEnd) revisited.add(start, Math.min(end, furthestEnd));
      furthestEnd = Math.max(furthestEnd, end);
    });
    return new BaseReader(plan, base, revisited.seal());
  }

  /** Copies up to `length` bytes and returns how many. 0 means that `advance` must read more of the base first. */
  copy(offset: number, target: Uint8Array, targetStart: number, length: number): number {
    const inPiece = offset - this.#pieceStart;
    if (inPiece >= this.#piece.length) return 0;
    const count = Math.min(length, inPiece < 0 ? -inPiece : this.#piece.length - inPiece);
    if (inPiece >= 0) copyBytes(this.#piece, inPiece, target, targetStart, count);
    else this.#saved.readSync(this.#revisited.packedOffset(offset), target, targetStart, count);
    return count;
  }

  /** Reads the next piece of the base. At its end, checks its size and returns false. */
  async advance(): Promise<boolean> {
    this.#pieceStart += this.#piece.length;
    this.#piece = (await this.#pieces.next()).value ?? NO_BYTES;
    const end = this.#pieceStart + this.#piece.length;
    if (this.#piece.length === 0 || end > this.#baseSize) checkBaseSize(this.#baseSize, end);
    for (const [from, to] of this.#revisited.within(this.#pieceStart, end)) {
      await this.#saved.append(this.#piece.subarray(from - this.#pieceStart, to - this.#pieceStart));
    }
    return this.#piece.length > 0;
  }

  async close(): Promise<void> {
    await Promise.all([this.#saved.close(), this.#pieces.return()]);
  }
}

import { pace, STEPS_PER_PACE } from '../../async/pacing.js';
import { type ByteRange, type Bytes, copyBytes, KiB, NO_BYTES, piecesOf } from '../../bytes/bytes.js';
import { clampRange, isWhole, type RangeOptions } from '../../bytes/range.js';
import { ByteCursor } from '../../bytes/varint.js';
import { InvalidArgument } from '../../errors.js';
import { Spool } from '../../readable/spool.js';
import { StreamBudget } from '../../readable/stream-budget.js';
import { checkBaseSize, DeltaDecoder, LITERAL, MAX_INSTRUCTION } from '../decoder.js';
import { BlockSet } from './block-set.js';
import { DeltaChunkList } from './delta-chunk-list.js';
import { advanceOrigin, ChunkTable, literalOrigin } from './delta-chunk-table.js';

const PIECE_SIZE = 64 * KiB;

export interface ConnectOptions extends RangeOptions {
  /** Shared with other lists and readers. Default: a budget of its own. */
  readonly budget?: StreamBudget;
  readonly signal?: AbortSignal;
  /** @internal Reads each delta to its end even for a range, so that the checks there run. */
  readonly drain?: boolean;
}

interface ParseState {
  readonly decoder: DeltaDecoder;
  readonly wanted: ByteRange;
  /** The parts of `wanted` that a newer delta copies. */
  readonly used?: BlockSet;
  readonly table: ChunkTable;
}

/**
 * Merges a chain of inflated deltas, newest first, into one chunk list against the base of the oldest. It stops reading
 * deltas once no copy is left. With a range, it reads each delta only as far as that range needs.
 */
export async function connectDeltas(deltas: Iterable<Bytes>, options: ConnectOptions = {}): Promise<DeltaChunkList> {
  const merger = new ChainMerger(options);
  try {
    for (const delta of deltas) {
      if (!(await merger.add(delta))) break;
    }
    return merger.finish();
  } catch (error) {
    await merger.discard();
    throw error;
  }
}

class ChainMerger {
  readonly #options: ConnectOptions;
  readonly #budget: StreamBudget;
  readonly #literals: Spool;
  /** The undecoded tail of one piece, followed by the next piece. */
  readonly #input = Buffer.allocUnsafe(MAX_INSTRUCTION + PIECE_SIZE);
  /** Every table that holds resources, for `discard`. */
  readonly #tables = new Set<ChunkTable>();
  #merged: ChunkTable | undefined;
  #baseSize = 0;
  #whole = true;

  constructor(options: ConnectOptions) {
    this.#options = options;
    this.#budget = options.budget ?? new StreamBudget();
    this.#literals = new Spool(this.#budget);
  }

  /** Merges in the next older delta. Returns whether any copies remain, and so whether older deltas are needed. */
  async add(delta: Bytes): Promise<boolean> {
    const newer = this.#merged;
    const older = await this.#parse(delta);
    this.#merged = newer ? await this.#compose(newer, older) : older;
    await this.#closeTablesExcept(this.#merged);
    return this.#merged.hasCopies;
  }

  finish(): DeltaChunkList {
    if (!this.#merged) throw new InvalidArgument('connectDeltas needs at least one delta');
    const plan = { table: this.#merged, literals: this.#literals, budget: this.#budget };
    return new DeltaChunkList({ ...plan, baseSize: this.#baseSize, whole: this.#whole });
  }

  async discard(): Promise<void> {
    await this.#closeTablesExcept(undefined);
    await this.#literals.close();
  }

  /** Parses one delta into a chunk table, for the wanted range of its result. */
  async #parse(delta: Bytes): Promise<ChunkTable> {
    const used = await this.#usedByNewer();
    let state: ParseState | undefined;
    let leftover = 0;
    for await (const piece of withEndMarker(piecesOf(delta, PIECE_SIZE))) {
      const isLast = piece.length === 0;
      this.#input.set(piece, leftover);
      leftover += piece.length;
      if (leftover < MAX_INSTRUCTION && !isLast) continue;

      const input = new ByteCursor(this.#input, 0, leftover);
      state ??= { ...this.#begin(new DeltaDecoder(input)), used };
      state.decoder.input = input;
      await this.#parsePiece(state, isLast ? input.end : input.end - MAX_INSTRUCTION + 1);
      if (!this.#whole && !this.#options.drain && state.decoder.produced >= state.wanted.end) break;
      if (isLast) state.decoder.finish();
      this.#input.copyWithin(0, input.position, input.end);
      leftover = input.end - input.position;
    }
    return state!.table;
  }

  async #usedByNewer(): Promise<BlockSet | undefined> {
    if (!this.#merged) return undefined;
    const used = new BlockSet(this.#merged.copied.end);
    await this.#merged.forEachCopy(this.#options.signal, (start, end) => used.add(start, end));
    return used.seal();
  }

  #begin(decoder: DeltaDecoder): ParseState {
    const wanted = this.#merged?.copied ?? clampRange(this.#options, decoder.resultSize);
    if (this.#merged) checkBaseSize(this.#baseSize, decoder.resultSize);
    else this.#whole = isWhole(wanted, decoder.resultSize);
    this.#baseSize = decoder.baseSize;
    return { decoder, wanted, table: this.#newTable(wanted.start) };
  }

  /** Decodes the instructions that begin before `until`, which are certain to be complete in the input. */
  async #parsePiece({ decoder, wanted, used, table }: ParseState, until: number): Promise<void> {
    const { input } = decoder;
    // Literals are gathered at the front of the input, over bytes already decoded.
    let gathered = 0;
    while (input.position < until) {
      decoder.next();
      const start = decoder.produced - decoder.length;
      const skipped = Math.max(wanted.start - start, 0);
      const length = Math.min(decoder.produced, wanted.end) - start - skipped;
      if (length <= 0) continue;
      if (used && !used.overlaps(start, decoder.produced)) {
        // No newer delta copies this. With this dummy origin, a whole unused range coalesces into one chunk.
        table.push(table.end, length);
      } else if (decoder.copyFrom === LITERAL) {
        table.push(literalOrigin(this.#literals.size + gathered), length);
        copyBytes(this.#input, input.position - decoder.length + skipped, this.#input, gathered, length);
        gathered += length;
      } else {
        table.push(decoder.copyFrom + skipped, length);
      }
      if (table.needsSpill) await table.spill();
    }
    await this.#literals.append(this.#input.subarray(0, gathered));
    await pace(this.#options.signal);
  }

  /** Replaces each copy in `newer` by the chunks of `older` that produce those bytes. */
  async #compose(newer: ChunkTable, older: ChunkTable): Promise<ChunkTable> {
    const table = this.#newTable(newer.start);
    let steps = 0;
    for (let index = 0; index < newer.count; index++) {
      const { start, end, origin } = newer.at(index);
      let olderIndex = origin < 0 ? -1 : older.indexAt(origin);
      for (let done = 0; start + done < end;) {
        let length = end - start - done;
        if (origin < 0) {
          table.push(origin, length);
        } else {
          const part = older.at(olderIndex++);
          length = Math.min(length, part.end - origin - done);
          table.push(advanceOrigin(part.origin, origin + done - part.start), length);
        }
        done += length;
        if (table.needsSpill) await table.spill();
        if (++steps % STEPS_PER_PACE === 0) await pace(this.#options.signal);
      }
    }
    return table;
  }

  #newTable(start: number): ChunkTable {
    const table = new ChunkTable(start, this.#budget);
    this.#tables.add(table);
    return table;
  }

  async #closeTablesExcept(kept: ChunkTable | undefined): Promise<void> {
    for (const table of this.#tables) {
      if (table !== kept && this.#tables.delete(table)) await table.close();
    }
  }
}

async function* withEndMarker(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  yield* pieces;
  yield NO_BYTES;
}

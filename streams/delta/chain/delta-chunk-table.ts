import { pace, STEPS_PER_PACE } from '../../async/pacing.js';
import { LimitExceeded } from '../../errors.js';
import { Spool } from '../../readable/spool.js';
import type { StreamBudget } from '../../readable/stream-budget.js';

const CHUNKS_PER_PAGE = 256;
const FIELDS = 2;
const PAGE_BYTES = CHUNKS_PER_PAGE * FIELDS * Float64Array.BYTES_PER_ELEMENT;

/** Chunks to gather before a write to the spool is worth its cost. */
const CHUNKS_PER_WRITE = 4096;

/** A range of the result, and where its bytes come from. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  /** An offset in the base or, when negative, in the literals: see `literalOrigin`. */
  readonly origin: number;
}

/** Converts an offset in the literals to an origin, or back: it is its own inverse. */
export function literalOrigin(offset: number): number {
  return -1 - offset;
}

export function advanceOrigin(origin: number, distance: number): number {
  return origin < 0 ? origin - distance : origin + distance;
}

/**
 * Contiguous chunks, stored as pairs of doubles: end and origin. Full pages spill to a spool, so a table of any length
 * holds only its last chunks, one cached page, and one number per page.
 */
export class ChunkTable {
  readonly start: number;
  end: number;
  count = 0;
  /** The part of the base that the copies lie in; empty when there is no copy. */
  readonly copied = { start: Infinity, end: 0 };
  readonly #spool: Spool;
  /** Each delta of a chain can multiply the chunk count, so without a limit a few bytes could fill any disk. */
  readonly #maxCount: number;
  /** Where each spooled page ends in the result. */
  readonly #pageEnds: number[] = [];
  #tail = new Float64Array(16 * FIELDS);
  #page: Float64Array | undefined;
  #pageNumber = -1;
  /** The origin at which the next chunk would coalesce with the last. */
  #contiguousOrigin = NaN;

  constructor(start: number, budget: StreamBudget) {
    this.start = this.end = start;
    this.#spool = new Spool(budget);
    this.#maxCount = budget.maxDeltaChunks;
  }

  get hasCopies(): boolean {
    return this.copied.end > 0;
  }

  get needsSpill(): boolean {
    return this.#tailCount > CHUNKS_PER_WRITE;
  }

  get #tailCount(): number {
    return this.count - this.#pageEnds.length * CHUNKS_PER_PAGE;
  }

  push(origin: number, length: number): void {
    if (origin !== this.#contiguousOrigin) {
      if (this.count === this.#maxCount) {
        throw new LimitExceeded(`the deltas come to ${this.count + 1} pieces or more`, this.count, 'maxDeltaChunks');
      }
      if (this.#tailCount * FIELDS === this.#tail.length) this.#growTail();
      this.#tail[this.#tailCount * FIELDS + 1] = origin;
      this.count++;
    }
    this.end += length;
    this.#tail[(this.#tailCount - 1) * FIELDS] = this.end;
    this.#contiguousOrigin = advanceOrigin(origin, length);
    if (origin < 0) return;
    this.copied.start = Math.min(this.copied.start, origin);
    this.copied.end = Math.max(this.copied.end, origin + length);
  }

  async spill(): Promise<void> {
    // The last chunk stays, since the next may lengthen it.
    const pages = Math.floor((this.#tailCount - 1) / CHUNKS_PER_PAGE);
    await this.#spool.append(new Uint8Array(this.#tail.buffer, 0, pages * PAGE_BYTES));
    for (let page = 1; page <= pages; page++) this.#pageEnds.push(this.#tail[(page * CHUNKS_PER_PAGE - 1) * FIELDS]!);
    this.#tail.copyWithin(0, pages * CHUNKS_PER_PAGE * FIELDS);
  }

  at(index: number): Chunk {
    const pageNumber = Math.min(Math.floor(index / CHUNKS_PER_PAGE), this.#pageEnds.length);
    const page = this.#load(pageNumber);
    const at = (index - pageNumber * CHUNKS_PER_PAGE) * FIELDS;
    const start = at > 0 ? page[at - FIELDS]! : pageNumber > 0 ? this.#pageEnds[pageNumber - 1]! : this.start;
    return { start, end: page[at]!, origin: page[at + 1]! };
  }

  /** Visits the base range of each copy, in result order. */
  async forEachCopy(signal: AbortSignal | undefined, visit: (start: number, end: number) => void): Promise<void> {
    for (let index = 0; index < this.count; index++) {
      if (index % STEPS_PER_PACE === 0) await pace(signal);
      const { start, end, origin } = this.at(index);
      if (origin >= 0) visit(origin, origin + (end - start));
    }
  }

  /** Returns the index of the chunk that contains byte `position` of the result. */
  indexAt(position: number): number {
    const pageNumber = upperBound(position, this.#pageEnds, this.#pageEnds.length, 1);
    const count = pageNumber < this.#pageEnds.length ? CHUNKS_PER_PAGE : this.#tailCount;
    return pageNumber * CHUNKS_PER_PAGE + upperBound(position, this.#load(pageNumber), count, FIELDS);
  }

  close(): Promise<void> {
    return this.#spool.close();
  }

  #growTail(): void {
    const grown = new Float64Array(2 * this.#tail.length);
    grown.set(this.#tail);
    this.#tail = grown;
  }

  #load(pageNumber: number): Float64Array {
    if (pageNumber === this.#pageEnds.length) return this.#tail;
    this.#page ??= new Float64Array(CHUNKS_PER_PAGE * FIELDS);
    if (pageNumber !== this.#pageNumber) {
      this.#spool.readSync(pageNumber * PAGE_BYTES, new Uint8Array(this.#page.buffer), 0, PAGE_BYTES);
      this.#pageNumber = pageNumber;
    }
    return this.#page;
  }
}

function upperBound(value: number, sorted: ArrayLike<number>, count: number, stride: number): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle * stride]! > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

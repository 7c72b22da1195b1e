/** However large the content, it is cut into at most this many blocks. */
const MAX_BLOCKS = 8192;

/**
 * A set of byte ranges, rounded out to whole blocks so that it has a fixed size. Call `add`, then `seal`, then query.
 */
export class BlockSet {
  readonly blockSize: number;
  /** For each block, the furthest end, in blocks, of the ranges that begin in it. */
  readonly #furthestEnd: Uint16Array;
  /** For each block, how many earlier blocks are in the set. The extra last element is the total. */
  readonly #rank: Uint16Array;

  constructor(contentSize: number) {
    this.blockSize = Math.max(Math.ceil(contentSize / MAX_BLOCKS), 16);
    this.#furthestEnd = new Uint16Array(Math.ceil(contentSize / this.blockSize));
    this.#rank = new Uint16Array(this.#furthestEnd.length + 1);
  }

  /** The number of bytes in the set. */
  get size(): number {
    return this.#rank.at(-1)! * this.blockSize;
  }

  add(start: number, end: number): void {
    const block = Math.floor(start / this.blockSize);
    this.#furthestEnd[block] = Math.max(this.#furthestEnd[block]!, Math.ceil(end / this.blockSize));
  }

  seal(): this {
    for (let block = 0, until = 0; block < this.#furthestEnd.length; block++) {
      until = Math.max(until, this.#furthestEnd[block]!);
      this.#rank[block + 1] = this.#rank[block]! + (block < until ? 1 : 0);
    }
    return this;
  }

  overlaps(start: number, end: number): boolean {
    return this.#countBefore(Math.ceil(end / this.blockSize)) > this.#countBefore(Math.floor(start / this.blockSize));
  }

  /** Maps an offset in the content to its offset in the concatenation of the set's blocks. */
  packedOffset(offset: number): number {
    return this.#countBefore(Math.floor(offset / this.blockSize)) * this.blockSize + (offset % this.blockSize);
  }

  /** Yields the maximal subranges of `start` to `end` that are in the set. */
  *within(start: number, end: number): Generator<[start: number, end: number], void> {
    while (start < end && this.overlaps(start, end)) {
      const from = start;
      const inSet = this.overlaps(from, from + 1);
      do start = Math.min((Math.floor(start / this.blockSize) + 1) * this.blockSize, end);
      while (start < end && this.overlaps(start, start + 1) === inSet);
      if (inSet) yield [from, start];
    }
  }

  #countBefore(block: number): number {
    return this.#rank[Math.min(block, this.#furthestEnd.length)]!;
  }
}

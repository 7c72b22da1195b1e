/** However large the content, it is cut into at most this many blocks. */
const MAX_BLOCKS = 8192;

/** Parts of some content, rounded out to whole blocks so that the set has a fixed size. Add runs, `seal`, then ask. */
export class BlockSet {
  readonly blockSize: number;
  /** For each block, the furthest end of the runs that begin in it. */
  readonly #reach: Uint16Array;
  /** For each block, how many before it are in the set. One longer than there are blocks. */
  readonly #before: Uint16Array;

  constructor(contentSize: number) {
    this.blockSize = Math.max(Math.ceil(contentSize / MAX_BLOCKS), 16);
    this.#reach = new Uint16Array(Math.ceil(contentSize / this.blockSize));
    this.#before = new Uint16Array(this.#reach.length + 1);
  }

  /** The bytes in the set. */
  get size(): number {
    return this.#before.at(-1)! * this.blockSize;
  }

  add(start: number, end: number): void {
    const block = Math.floor(start / this.blockSize);
    this.#reach[block] = Math.max(this.#reach[block]!, Math.ceil(end / this.blockSize));
  }

  seal(): this {
    for (let block = 0, until = 0; block < this.#reach.length; block++) {
      until = Math.max(until, this.#reach[block]!);
      this.#before[block + 1] = this.#before[block]! + (block < until ? 1 : 0);
    }
    return this;
  }

  overlaps(start: number, end: number): boolean {
    return this.#countBefore(Math.ceil(end / this.blockSize)) > this.#countBefore(Math.floor(start / this.blockSize));
  }

  /** Where a byte of the set lies when its blocks are put end to end. */
  packedOffset(offset: number): number {
    return this.#countBefore(Math.floor(offset / this.blockSize)) * this.blockSize + (offset % this.blockSize);
  }

  /** The parts of a run that are in the set, each as long as can be. */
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
    return this.#before[Math.min(block, this.#reach.length)]!;
  }
}

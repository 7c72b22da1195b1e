/** A fixed number of bits, lowest first. Sets that are combined must have the same size. */
export class BitSet {
  readonly size: number;
  /** Two for each of EWAH's 64-bit words: the low half, then the high half. */
  readonly words: Int32Array;

  constructor(size: number) {
    this.size = size;
    this.words = new Int32Array(2 * Math.ceil(size / 64));
  }

  has(bit: number): boolean {
    return (this.words[bit >>> 5]! & (1 << bit)) !== 0;
  }

  add(bit: number): void {
    this.words[bit >>> 5]! |= 1 << bit;
  }

  delete(bit: number): void {
    this.words[bit >>> 5]! &= ~(1 << bit);
  }

  addAll({ words }: BitSet): this {
    for (let at = 0; at < words.length; at++) this.words[at]! |= words[at]!;
    return this;
  }

  deleteAll({ words }: BitSet): this {
    for (let at = 0; at < words.length; at++) this.words[at]! &= ~words[at]!;
    return this;
  }

  /** Exclusive or. */
  toggleAll({ words }: BitSet): this {
    for (let at = 0; at < words.length; at++) this.words[at]! ^= words[at]!;
    return this;
  }

  copy(): BitSet {
    return new BitSet(this.size).addAll(this);
  }

  count(): number {
    let count = 0;
    for (let at = 0; at < this.words.length; at++) {
      const word = this.words[at]!;
      const pairs = word - ((word >>> 1) & 0x55555555);
      const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
      count += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    }
    return count;
  }

  /** Returns the first bit from `start` on that is set, or -1. */
  next(start: number): number {
    for (let at = start >>> 5, mask = -1 << start; at < this.words.length; at++, mask = -1) {
      const word = this.words[at]! & mask;
      if (word !== 0) return 32 * at + 31 - Math.clz32(word & -word);
    }
    return -1;
  }
}

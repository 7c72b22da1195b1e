/** A seeded generator (Marsaglia's xorshift), so that every machine measures the same inputs. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  fraction(): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  /**
   * From 1 to `limit`, with probability roughly proportional to 1/value (Zipf), like file sizes and word frequencies.
   */
  skewed(limit: number): number {
    return Math.floor((limit + 1) ** this.fraction());
  }

  /** One of the items, the early ones most often. */
  favourite<T>(items: readonly T[]): T {
    return items[this.skewed(items.length) - 1]!;
  }

  shuffle<List extends { [index: number]: unknown; length: number }>(items: List): List {
    for (let n = items.length - 1; n > 0; n--) {
      const other = this.below(n + 1);
      [items[n], items[other]] = [items[other], items[n]];
    }
    return items;
  }
}

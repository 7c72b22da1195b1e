export const MAX_CODE_BITS = 15;

/** Longer codes are rare in short streams, and a wider table costs more to fill than it saves. */
const MAX_TABLE_BITS = 9;

const REVERSED = Uint16Array.from({ length: 1 << MAX_TABLE_BITS }, (_, code) => {
  let reversed = 0;
  for (let bit = 0; bit < MAX_TABLE_BITS; bit++) reversed = (reversed << 1) | ((code >> bit) & 1);
  return reversed;
});

/** A canonical Huffman code (RFC 1951, 3.2.2), rebuilt in place for each block. */
export class HuffmanCode {
  /** By the next bits of input: `symbol << 4 | length`, or 0 where `decodeLong` must decide. */
  readonly table = new Uint16Array(1 << MAX_TABLE_BITS);
  mask = 0;
  readonly #counts = new Uint16Array(MAX_CODE_BITS + 1);
  readonly #ranks = new Uint16Array(MAX_CODE_BITS + 2);
  readonly #symbols = new Uint16Array(288);

  /**
   * Returns false for lengths that zlib refuses.
   * @param mayBeSingle Whether one code of one bit is allowed, though it leaves the other unused.
   */
  build(lengths: Uint8Array, start: number, count: number, mayBeSingle: boolean): boolean {
    const counts = this.#counts;
    const ranks = this.#ranks;
    const symbols = this.#symbols;
    for (let length = 0; length <= MAX_CODE_BITS; length++) counts[length] = 0;
    for (let symbol = 0; symbol < count; symbol++) {
      const length = lengths[start + symbol]!;
      if (length !== 0) counts[length]!++;
    }

    let unused = 1;
    let longest = 0;
    ranks[1] = 0;
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      unused = 2 * unused - counts[length]!;
      if (unused < 0) return false;
      if (counts[length] !== 0) longest = length;
      ranks[length + 1] = ranks[length]! + counts[length]!;
    }
    if (unused > 0 && longest > (mayBeSingle ? 1 : 0)) return false;

    for (let symbol = 0; symbol < count; symbol++) {
      const length = lengths[start + symbol]!;
      if (length !== 0) symbols[ranks[length]!++] = symbol;
    }
    this.#fillTable(Math.min(longest, MAX_TABLE_BITS));
    return true;
  }

  /** Decodes bit by bit. Returns as `table` does; 0 means that no code matches. */
  decodeLong(bits: number): number {
    for (let length = 1, code = 0, first = 0, rank = 0; length <= MAX_CODE_BITS; length++) {
      const count = this.#counts[length]!;
      code |= (bits >> (length - 1)) & 1;
      if (code - first < count) return (this.#symbols[rank + code - first]! << 4) | length;
      rank += count;
      first = (first + count) << 1;
      code <<= 1;
    }
    return 0;
  }

  /** Doubles the table once per length, so that each code is written once and then copied in bulk. */
  #fillTable(tableBits: number): void {
    const table = this.table;
    table[0] = 0;
    for (let length = 1, code = 0, rank = 0; length <= tableBits; length++, code <<= 1) {
      const half = 1 << (length - 1);
      if (half > 16) table.copyWithin(half, 0, half);
      else for (let i = 0; i < half; i++) table[half + i] = table[i]!;
      for (let left = this.#counts[length]!; left > 0; left--) {
        table[REVERSED[code++ << (MAX_TABLE_BITS - length)]!] = (this.#symbols[rank++]! << 4) | length;
      }
    }
    this.mask = (1 << tableBits) - 1;
  }
}

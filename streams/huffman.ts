export const MAX_CODE_BITS = 15;
const MAX_SYMBOLS = 288;

/** Longer codes are rare in short streams, and a wider table costs more to fill than it saves. */
const MAX_TABLE_BITS = 9;

const REVERSED = new Uint16Array(1 << MAX_TABLE_BITS);
for (let code = 1; code < REVERSED.length; code++) {
  REVERSED[code] = (REVERSED[code >> 1]! >> 1) | ((code & 1) << (MAX_TABLE_BITS - 1));
}

/** A canonical Huffman code (RFC 1951, 3.2.2), rebuilt in place for each block. */
export class HuffmanCode {
  /** By the next bits of input: `symbol << 4 | length`, or 0 where `decodeLong` must decide. */
  readonly table = new Uint16Array(1 << MAX_TABLE_BITS);
  mask = 0;
  readonly #counts = new Uint16Array(MAX_CODE_BITS + 1);
  /** A row for each length, so that symbols are sorted as they arrive. */
  readonly #symbols = new Uint16Array((MAX_CODE_BITS + 1) * MAX_SYMBOLS);

  /** Begins a new code. `add` its symbols in ascending order, then `finish` it. */
  clear(): void {
    for (let length = 0; length <= MAX_CODE_BITS; length++) this.#counts[length] = 0;
  }

  /** A symbol of length 0 is unused, and need not be added. */
  add(symbol: number, length: number): void {
    this.#symbols[length * MAX_SYMBOLS + this.#counts[length]!++] = symbol;
  }

  /**
   * Returns false for lengths that zlib refuses.
   * @param mayBeSingle Whether one code of one bit is allowed, though it leaves the other unused.
   */
  finish(mayBeSingle: boolean): boolean {
    const counts = this.#counts;
    let unused = 1;
    let longest = 0;
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      unused = 2 * unused - counts[length]!;
      if (unused < 0) return false;
      if (counts[length] !== 0) longest = length;
    }
    if (unused > 0 && longest > (mayBeSingle ? 1 : 0)) return false;
    this.#fillTable(Math.min(longest, MAX_TABLE_BITS));
    return true;
  }

  /** Makes a complete code from the length of each symbol. */
  build(lengths: Uint8Array): boolean {
    this.clear();
    for (let symbol = 0; symbol < lengths.length; symbol++) this.add(symbol, lengths[symbol]!);
    return this.finish(false);
  }

  /** Decodes bit by bit. Returns as `table` does; 0 means that no code matches. */
  decodeLong(bits: number): number {
    for (let length = 1, code = 0, first = 0; length <= MAX_CODE_BITS; length++) {
      const count = this.#counts[length]!;
      code |= (bits >> (length - 1)) & 1;
      if (code - first < count) return (this.#symbols[length * MAX_SYMBOLS + code - first]! << 4) | length;
      first = (first + count) << 1;
      code <<= 1;
    }
    return 0;
  }

  /** Doubles the table once per length, so that each code is written once and then copied in bulk. */
  #fillTable(tableBits: number): void {
    const table = this.table;
    const symbols = this.#symbols;
    table[0] = 0;
    for (let length = 1, code = 0; length <= tableBits; length++, code <<= 1) {
      const half = 1 << (length - 1);
      if (half > 16) table.copyWithin(half, 0, half);
      else for (let i = 0; i < half; i++) table[half + i] = table[i]!;
      for (let at = length * MAX_SYMBOLS, end = at + this.#counts[length]!; at < end; at++) {
        table[REVERSED[code++ << (MAX_TABLE_BITS - length)]!] = (symbols[at]! << 4) | length;
      }
    }
    this.mask = (1 << tableBits) - 1;
  }
}

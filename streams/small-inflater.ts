import { MalformedData } from './errors.js';
import { HuffmanCode, MAX_CODE_BITS } from './huffman.js';

// RFC 1951, 3.2.5 to 3.2.7.
const END_OF_BLOCK = 256;
const LENGTH_EXTRA = Uint8Array.from({ length: 29 }, (_, i) => (i < 8 || i === 28 ? 0 : (i >> 2) - 1));
const DISTANCE_EXTRA = Uint8Array.from({ length: 30 }, (_, i) => (i < 4 ? 0 : (i >> 1) - 1));
const LENGTH_BASE = basesOf(LENGTH_EXTRA, 3).fill(258, 28);
const DISTANCE_BASE = basesOf(DISTANCE_EXTRA, 1);
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const FIXED_LITERALS = codeOf(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280));
const FIXED_DISTANCES = codeOf(new Uint8Array(32).fill(5));

/** Up to here, Adler-32's sums stay below 2^31 with no reduction on the way. */
export const MAX_SMALL_OUTPUT = 3800;

/** `full`: the stream goes on past the room given. `starved`: it goes on past the input given. */
export type Outcome = 'ended' | 'full' | 'starved';

/**
 * A zlib decoder for short streams and for the first bytes of long ones, where a call into `node:zlib` costs several
 * times the work. It accepts and refuses exactly what zlib does.
 */
export class SmallInflater {
  /** The content, lent until the next run. */
  readonly output: Buffer = Buffer.allocUnsafeSlow(MAX_SMALL_OUTPUT);
  produced = 0;
  #room = 0;
  #input: Uint8Array = this.output;
  #position = 0;
  #end = 0;
  #bits = 0;
  #bitCount = 0;
  readonly #lengths = new Uint8Array(286 + 30);
  readonly #literals = new HuffmanCode();
  readonly #distances = new HuffmanCode();

  /** The position in the input after the last byte used. */
  get inputEnd(): number {
    return this.#position - (this.#bitCount >> 3);
  }

  run(input: Uint8Array, start: number, end: number, room: number): Outcome {
    this.#input = input;
    this.#position = start;
    this.#end = end;
    this.#room = room;
    this.produced = this.#bits = this.#bitCount = 0;
    const result = this.#stream();
    // Past its end the input reads as zeros, so whatever came of that says nothing about the stream.
    if (this.inputEnd > end) return 'starved';
    if (result === 'ended' || result === 'full') return result;
    throw new MalformedData(`bad zlib data: ${result}`);
  }

  /** This and the steps below return 'ended', 'full', or what is wrong. */
  #stream(): string {
    const method = this.#take(8);
    const flags = this.#take(8);
    if ((method & 15) !== 8 || method >> 4 > 7 || flags & 32 || (method * 256 + flags) % 31 !== 0) {
      return 'incorrect header';
    }
    for (let last = 0; last === 0;) {
      last = this.#take(1);
      const result = this.#block(this.#take(2));
      if (result !== 'ended') return result;
    }
    return this.#checksum();
  }

  #block(kind: number): string {
    if (kind === 0) return this.#storedBlock();
    if (kind === 1) return this.#codedBlock(FIXED_LITERALS, FIXED_DISTANCES);
    if (kind === 3) return 'invalid block type';
    return this.#readCodes() ? this.#codedBlock(this.#literals, this.#distances) : 'invalid code lengths';
  }

  #storedBlock(): string {
    this.#take(this.#bitCount & 7);
    const length = this.#take(16);
    if (length + this.#take(16) !== 0xffff) return 'invalid stored block length';
    for (let i = 0; i < length; i++) {
      if (this.produced === this.#room) return 'full';
      this.output[this.produced++] = this.#take(8);
    }
    return 'ended';
  }

  #readCodes(): boolean {
    const lengths = this.#lengths;
    const literalCount = this.#take(5) + 257;
    const distanceCount = this.#take(5) + 1;
    const lengthCount = this.#take(4) + 4;
    if (literalCount > 286 || distanceCount > 30) return false;

    const lengthCode = this.#distances;
    for (let i = 0; i < 19; i++) lengths[CODE_LENGTH_ORDER[i]!] = i < lengthCount ? this.#take(3) : 0;
    if (!lengthCode.build(lengths, 0, 19, false)) return false;

    const total = literalCount + distanceCount;
    for (let i = 0; i < total;) {
      const symbol = this.#decode(lengthCode);
      if (symbol < 0 || (symbol === 16 && i === 0)) return false;
      if (symbol < 16) {
        lengths[i++] = symbol;
        continue;
      }
      const repeated = symbol === 16 ? lengths[i - 1]! : 0;
      const until = i + (symbol === 18 ? 11 + this.#take(7) : 3 + this.#take(symbol - 14));
      if (until > total) return false;
      while (i < until) lengths[i++] = repeated;
    }
    return (
      lengths[END_OF_BLOCK] !== 0 &&
      this.#literals.build(lengths, 0, literalCount, true) &&
      this.#distances.build(lengths, literalCount, distanceCount, true)
    );
  }

  #codedBlock(literals: HuffmanCode, distances: HuffmanCode): string {
    const output = this.output;
    const room = this.#room;
    for (;;) {
      const symbol = this.#decode(literals);
      if (symbol < 0 || symbol > 285) return 'invalid literal or length code';
      if (symbol === END_OF_BLOCK) return 'ended';
      let at = this.produced;
      if (at === room) return 'full';
      if (symbol < END_OF_BLOCK) {
        output[this.produced++] = symbol;
        continue;
      }
      const until = at + LENGTH_BASE[symbol - 257]! + this.#take(LENGTH_EXTRA[symbol - 257]!);
      const distanceSymbol = this.#decode(distances);
      if (distanceSymbol < 0 || distanceSymbol > 29) return 'invalid distance code';
      const distance = DISTANCE_BASE[distanceSymbol]! + this.#take(DISTANCE_EXTRA[distanceSymbol]!);
      if (distance > at) return 'distance too far back';
      for (const stop = (this.produced = Math.min(until, room)); at < stop; at++) output[at] = output[at - distance]!;
      if (until > room) return 'full';
    }
  }

  #checksum(): string {
    const { output, produced } = this;
    let low = 1;
    let high = 0;
    for (let i = 0; i < produced; i++) high += low += output[i]!;
    this.#take(this.#bitCount & 7);
    const storedHigh = this.#take(8) * 256 + this.#take(8);
    const storedLow = this.#take(8) * 256 + this.#take(8);
    return storedHigh === high % 65521 && storedLow === low % 65521 ? 'ended' : 'incorrect data check';
  }

  /** The next symbol, or -1. */
  #decode(code: HuffmanCode): number {
    this.#fill(MAX_CODE_BITS);
    const match = code.table[this.#bits & code.mask] || code.decodeLong(this.#bits);
    this.#bits >>= match & 15;
    this.#bitCount -= match & 15;
    return match === 0 ? -1 : match >> 4;
  }

  #take(count: number): number {
    this.#fill(count);
    const value = this.#bits & ((1 << count) - 1);
    this.#bits >>= count;
    this.#bitCount -= count;
    return value;
  }

  #fill(count: number): void {
    while (this.#bitCount < count) {
      if (this.#position < this.#end) this.#bits |= this.#input[this.#position]! << this.#bitCount;
      this.#position++;
      this.#bitCount += 8;
    }
  }
}

/** Each symbol's range of values begins where the one before ends. */
function basesOf(extraBits: Uint8Array, first: number): Uint16Array {
  const bases = new Uint16Array(extraBits.length).fill(first);
  for (let i = 1; i < bases.length; i++) bases[i] = bases[i - 1]! + (1 << extraBits[i - 1]!);
  return bases;
}

function codeOf(lengths: Uint8Array): HuffmanCode {
  const code = new HuffmanCode();
  code.build(lengths, 0, lengths.length, false);
  return code;
}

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
  readonly #lengths = new Uint8Array(CODE_LENGTH_ORDER.length);
  readonly #lengthCode = new HuffmanCode();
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
    const length = this.#take(8) + 256 * this.#take(8);
    if (length + this.#take(8) + 256 * this.#take(8) !== 0xffff) return 'invalid stored block length';
    const { output, produced, inputEnd } = this;
    const input = this.#input;
    const taken = Math.min(length, this.#room - produced);
    for (let i = 0; i < taken && inputEnd + i < this.#end; i++) output[produced + i] = input[inputEnd + i]!;
    this.produced += taken;
    this.#position = inputEnd + taken;
    this.#bits = this.#bitCount = 0;
    return taken < length ? 'full' : 'ended';
  }

  #readCodes(): boolean {
    const lengths = this.#lengths;
    const literalCount = this.#take(5) + 257;
    const distanceCount = this.#take(5) + 1;
    const lengthCount = this.#take(4) + 4;
    if (literalCount > 286 || distanceCount > 30) return false;

    const lengthCode = this.#lengthCode;
    for (let i = 0; i < 19; i++) lengths[CODE_LENGTH_ORDER[i]!] = i < lengthCount ? this.#take(3) : 0;
    if (!lengthCode.build(lengths)) return false;

    const literals = this.#literals;
    const distances = this.#distances;
    literals.clear();
    distances.clear();
    let canEnd = false;
    for (let i = 0, length = 0, total = literalCount + distanceCount; i < total;) {
      const symbol = this.#decode(lengthCode);
      if (symbol < 0 || (symbol === 16 && i === 0)) return false;
      const until = i + (symbol < 16 ? 1 : symbol === 18 ? 11 + this.#take(7) : 3 + this.#take(symbol - 14));
      if (until > total) return false;
      if (symbol !== 16) length = symbol < 16 ? symbol : 0;
      if (length === 0) i = until;
      for (; i < until; i++) {
        if (i < literalCount) literals.add(i, length);
        else distances.add(i - literalCount, length);
        if (i === END_OF_BLOCK) canEnd = true;
      }
    }
    return canEnd && literals.finish(true) && distances.finish(true);
  }

  #codedBlock(literals: HuffmanCode, distances: HuffmanCode): string {
    const output = this.output;
    const room = this.#room;
    for (;;) {
      this.#takeLiterals(literals);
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

  /** Short streams are mostly literals. This takes a run of them with the state in registers, up to anything unusual. */
  #takeLiterals({ table, mask }: HuffmanCode): void {
    const { output } = this;
    const input = this.#input;
    const lastPair = this.#end - 2;
    const room = this.#room;
    let position = this.#position;
    let bits = this.#bits;
    let bitCount = this.#bitCount;
    let at = this.produced;
    while (at < room && position <= lastPair) {
      if (bitCount < MAX_CODE_BITS) {
        bits |= (input[position]! | (input[position + 1]! << 8)) << bitCount;
        position += 2;
        bitCount += 16;
      }
      const match = table[bits & mask]!;
      if (match === 0 || match >= END_OF_BLOCK << 4) break;
      output[at++] = match >> 4;
      bits >>= match & 15;
      bitCount -= match & 15;
    }
    this.#position = position;
    this.#bits = bits;
    this.#bitCount = bitCount;
    this.produced = at;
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
    this.#fill();
    const match = code.table[this.#bits & code.mask] || code.decodeLong(this.#bits);
    this.#bits >>= match & 15;
    this.#bitCount -= match & 15;
    return match === 0 ? -1 : match >> 4;
  }

  #take(count: number): number {
    this.#fill();
    const value = this.#bits & ((1 << count) - 1);
    this.#bits >>= count;
    this.#bitCount -= count;
    return value;
  }

  /** Makes at least 15 bits ready, and at most 30, so that they stay a small integer. */
  #fill(): void {
    if (this.#bitCount >= MAX_CODE_BITS) return;
    const position = this.#position;
    const low = position < this.#end ? this.#input[position]! : 0;
    const high = position + 1 < this.#end ? this.#input[position + 1]! : 0;
    this.#bits |= (low | (high << 8)) << this.#bitCount;
    this.#position = position + 2;
    this.#bitCount += 16;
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
  code.build(lengths);
  return code;
}

import { copyBytes, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { sharedDigits } from '../../object/id.js';

export const FAN_OUT_LENGTH = 1024;

/**
 * Ids are uniformly distributed, so interpolation search needs few steps. After this many, binary search takes over.
 */
const MAX_INTERPOLATION_STEPS = 8;

/** Unlike `readUInt32BE`, does not validate its argument. */
export function uint32At(bytes: Uint8Array, at: number): number {
  return bytes[at]! * 0x1000000 + (bytes[at + 1]! * 0x10000 + bytes[at + 2]! * 0x100 + bytes[at + 3]!);
}

export function readUint32(source: ByteSource, offset: number): number {
  const at = source.locate(offset, 4);
  return uint32At(source.window, at);
}

/**
 * The sorted ids and fan-out table of a pack index, multi-pack-index or commit-graph. Only the fan-out is kept in
 * memory.
 */
export class IdTable {
  readonly count: number;
  readonly #source: ByteSource;
  /** For each first byte, the position of its first id. The last element is the count. */
  readonly #starts = new Uint32Array(257);
  readonly #firstIdOffset: number;
  readonly #stride: number;
  readonly #idLength: number;

  constructor(source: ByteSource, fanOutOffset: number, firstIdOffset: number, stride: number, idLength: number) {
    const at = source.locate(fanOutOffset, FAN_OUT_LENGTH);
    for (let byte = 0; byte < 256; byte++) {
      this.#starts[byte + 1] = uint32At(source.window, at + 4 * byte);
      if (this.#starts[byte + 1]! < this.#starts[byte]!) throw new MalformedData('the fan-out table is out of order');
    }
    this.count = this.#starts[256]!;
    this.#source = source;
    this.#firstIdOffset = firstIdOffset;
    this.#stride = stride;
    this.#idLength = idLength;
  }

  /** Returns the position of an id or, if it is absent, `-1 - insertionPoint`. */
  search(binsha: Uint8Array): number {
    const source = this.#source;
    let low = this.#starts[binsha[0]!]!;
    let high = this.#starts[binsha[0]! + 1]!;
    const key = uint32At(binsha, 1);
    let lowKey = 0;
    let highKey = 2 ** 32;
    for (let step = 0; low < high; step++) {
      const fraction =
        step < MAX_INTERPOLATION_STEPS && lowKey <= key && key < highKey ? (key - lowKey) / (highKey - lowKey) : 0.5;
      const guess = low + Math.floor(fraction * (high - low));
      const at = source.locate(this.#firstIdOffset + guess * this.#stride, this.#idLength);
      const order = compareBytes(source.window, at, binsha, 0, this.#idLength);
      if (order === 0) return guess;
      if (order < 0) {
        low = guess + 1;
        lowKey = uint32At(source.window, at + 1);
      } else {
        high = guess;
        highKey = uint32At(source.window, at + 1);
      }
    }
    return -1 - low;
  }

  /** The most leading hex digits that an id has in common with any other in the table: with one of its neighbours. */
  mostSharedDigits(binsha: Uint8Array): number {
    const found = this.search(binsha);
    const position = found < 0 ? -1 - found : found;
    return Math.max(this.#sharedWithNext(binsha, position - 1, -1), this.#sharedWithNext(binsha, position, 1));
  }

  /** Returns the range of positions whose ids start with `prefix`, of two or more hex digits. */
  rangeOf(prefix: string): { start: number; end: number } {
    const firstByte = parseInt(prefix.slice(0, 2), 16);
    const bucket = { start: this.#starts[firstByte]!, end: this.#starts[firstByte + 1]! };
    if (prefix.length === 2 || bucket.start === bucket.end) return bucket;
    const lowest = this.search(Buffer.from(prefix.padEnd(2 * this.#idLength, '0'), 'hex'));
    const highest = this.search(Buffer.from(prefix.padEnd(2 * this.#idLength, 'f'), 'hex'));
    return { start: lowest < 0 ? -1 - lowest : lowest, end: highest < 0 ? -1 - highest : highest + 1 };
  }

  /** Returns the hex ids that are listed more than once. Git accepts a pack with duplicate objects. */
  repeatedIds(): Set<string> {
    const repeated = new Set<string>();
    for (let position = 0, previous = -1; position < this.count; position++) {
      const key = readUint32(this.#source, this.#firstIdOffset + position * this.#stride + 1);
      if (key === previous) {
        const id = this.slice(position, position + 1);
        if (id.equals(this.slice(position - 1, position))) repeated.add(id.toString('hex'));
      }
      previous = key;
    }
    return repeated;
  }

  /** Compares the id at `position` with the one at `start` in `ids`. */
  compareAt(position: number, ids: Uint8Array, start: number): number {
    const at = this.#source.locate(this.#firstIdOffset + position * this.#stride, this.#idLength);
    return compareBytes(this.#source.window, at, ids, start, this.#idLength);
  }

  hexAt(position: number): string {
    const at = this.#source.locate(this.#firstIdOffset + position * this.#stride, this.#idLength);
    return this.#source.window.toString('hex', at, at + this.#idLength);
  }

  copyId(position: number, target: Uint8Array, targetStart: number): void {
    const at = this.#source.locate(this.#firstIdOffset + position * this.#stride, this.#idLength);
    copyBytes(this.#source.window, at, target, targetStart, this.#idLength);
  }

  /** Returns the ids in a range of positions, concatenated. */
  slice(start: number, end: number): Buffer {
    if (end <= start) return NO_BYTES;
    const ids = Buffer.allocUnsafe((end - start) * this.#idLength);
    if (this.#stride === this.#idLength)
      ids.set(this.#source.view(this.#firstIdOffset + start * this.#stride, ids.length));
    else for (let at = start; at < end; at++) this.copyId(at, ids, (at - start) * this.#idLength);
    return ids;
  }

  /** Compares with the first other id from `position` on, in the direction of `step`. */
  #sharedWithNext(binsha: Uint8Array, position: number, step: number): number {
    for (; position >= 0 && position < this.count; position += step) {
      const at = this.#source.locate(this.#firstIdOffset + position * this.#stride, this.#idLength);
      const shared = sharedDigits(this.#source.window, at, binsha);
      if (shared < 2 * this.#idLength) return shared;
    }
    return 0;
  }
}

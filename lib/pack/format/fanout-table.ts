import { copyBytes, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';

export const FAN_OUT_LENGTH = 1024;

/** Ids are evenly spread, so a few guesses land on one. Halving takes over in case they are not. */
const MAX_GUESSES = 8;

/** Unlike `readUInt32BE`, does not validate its argument. */
export function uint32At(bytes: Uint8Array, at: number): number {
  return bytes[at]! * 0x1000000 + (bytes[at + 1]! * 0x10000 + bytes[at + 2]! * 0x100 + bytes[at + 3]!);
}

export function readUint32(source: ByteSource, offset: number): number {
  const at = source.locate(offset, 4);
  return uint32At(source.window, at);
}

/** Sorted ids behind a fan-out table, as pack indexes and multi-pack-indexes have. Only the fan-out is held. */
export class IdTable {
  readonly count: number;
  readonly #source: ByteSource;
  /** Where the ids with each first byte begin, then the count. */
  readonly #starts = new Uint32Array(257);
  readonly #first: number;
  readonly #stride: number;
  readonly #idLength: number;

  constructor(source: ByteSource, fanOutOffset: number, first: number, stride: number, idLength: number) {
    const at = source.locate(fanOutOffset, FAN_OUT_LENGTH);
    for (let byte = 0; byte < 256; byte++) {
      this.#starts[byte + 1] = uint32At(source.window, at + 4 * byte);
      if (this.#starts[byte + 1]! < this.#starts[byte]!) throw new MalformedData('the fan-out table is out of order');
    }
    this.count = this.#starts[256]!;
    this.#source = source;
    this.#first = first;
    this.#stride = stride;
    this.#idLength = idLength;
  }

  /** The position of an id or, if it is absent, -1 minus the position where it would be. */
  search(binsha: Uint8Array): number {
    const source = this.#source;
    let low = this.#starts[binsha[0]!]!;
    let high = this.#starts[binsha[0]! + 1]!;
    const key = uint32At(binsha, 1);
    let lowKey = 0;
    let highKey = 2 ** 32;
    for (let step = 0; low < high; step++) {
      const share = step < MAX_GUESSES && lowKey <= key && key < highKey ? (key - lowKey) / (highKey - lowKey) : 0.5;
      const guess = low + Math.floor(share * (high - low));
      const at = source.locate(this.#first + guess * this.#stride, this.#idLength);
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

  /** The positions of the ids that begin with two or more hex digits. */
  rangeOf(prefix: string): { start: number; end: number } {
    const firstByte = parseInt(prefix.slice(0, 2), 16);
    if (prefix.length === 2) return { start: this.#starts[firstByte]!, end: this.#starts[firstByte + 1]! };
    const lowest = this.search(Buffer.from(prefix.padEnd(2 * this.#idLength, '0'), 'hex'));
    const highest = this.search(Buffer.from(prefix.padEnd(2 * this.#idLength, 'f'), 'hex'));
    return { start: lowest < 0 ? -1 - lowest : lowest, end: highest < 0 ? -1 - highest : highest + 1 };
  }

  /** The ids, in hex, that are listed more than once. Git takes in a pack that holds an object twice. */
  repeatedIds(): Set<string> {
    const repeated = new Set<string>();
    for (let position = 0, previous = -1; position < this.count; position++) {
      const key = readUint32(this.#source, this.#first + position * this.#stride + 1);
      if (key === previous) {
        const id = this.slice(position, position + 1);
        if (id.equals(this.slice(position - 1, position))) repeated.add(id.toString('hex'));
      }
      previous = key;
    }
    return repeated;
  }

  /** Orders the id at a position against the one at `start` in `ids`. */
  compareAt(position: number, ids: Uint8Array, start: number): number {
    const at = this.#source.locate(this.#first + position * this.#stride, this.#idLength);
    return compareBytes(this.#source.window, at, ids, start, this.#idLength);
  }

  copyId(position: number, target: Uint8Array, targetStart: number): void {
    const at = this.#source.locate(this.#first + position * this.#stride, this.#idLength);
    copyBytes(this.#source.window, at, target, targetStart, this.#idLength);
  }

  /** The ids at a run of positions, end to end. */
  slice(start: number, end: number): Buffer {
    if (end <= start) return NO_BYTES;
    const ids = Buffer.allocUnsafe((end - start) * this.#idLength);
    if (this.#stride === this.#idLength) ids.set(this.#source.view(this.#first + start * this.#stride, ids.length));
    else for (let at = start; at < end; at++) this.copyId(at, ids, (at - start) * this.#idLength);
    return ids;
  }
}

import { compareBytes } from '../../streams/bytes/sort.js';

export const NO_ROW = -1;

const FIRST_CAPACITY = 256;
/** A tree can name any ids at all, so their slots must not be foreseeable. */
const SEED = Math.floor(Math.random() * 2 ** 31);

/** Distinct raw ids in rows numbered by arrival. Callers keep what they know of each in typed arrays, by row. */
export class IdSet {
  count = 0;
  readonly idLength: number;
  #ids: Buffer;
  /** Open addressing, never more than half full. */
  #slots: Int32Array;

  /** @param expected About how many ids will come, if that is known. */
  constructor(idLength: number, expected = 0) {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(expected, FIRST_CAPACITY)));
    this.idLength = idLength;
    this.#ids = Buffer.alloc(capacity * idLength);
    this.#slots = new Int32Array(2 * capacity).fill(NO_ROW);
  }

  /** How long an array must be to have a place for every row. */
  get capacity(): number {
    return this.#slots.length / 2;
  }

  /** Every id, end to end. */
  get ids(): Buffer {
    return this.#ids.subarray(0, this.count * this.idLength);
  }

  /** The row of the id that begins at `start`, or `NO_ROW`. */
  find(bytes: Uint8Array, start = 0): number {
    return this.#slots[this.#slotOf(bytes, start)]!;
  }

  /** Gives the id that begins at `start` the next row, unless it has one. Returns its row. */
  add(bytes: Uint8Array, start = 0): number {
    if (this.count === this.capacity) this.#grow();
    const slot = this.#slotOf(bytes, start);
    if (this.#slots[slot] !== NO_ROW) return this.#slots[slot]!;
    const { idLength } = this;
    for (let i = 0, at = this.count * idLength; i < idLength; i++) this.#ids[at + i] = bytes[start + i]!;
    return (this.#slots[slot] = this.count++);
  }

  /** A view, which stays right as the set grows. */
  idAt(row: number): Buffer {
    return this.#ids.subarray(row * this.idLength, (row + 1) * this.idLength);
  }

  hexAt(row: number): string {
    return this.#ids.toString('hex', row * this.idLength, (row + 1) * this.idLength);
  }

  /** The slot that holds the id, or the free one where it belongs. */
  #slotOf(bytes: Uint8Array, start: number): number {
    const { idLength } = this;
    let hash = SEED;
    for (let at = start; at < start + idLength; at += 4) {
      const word = bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
      hash = Math.imul(hash ^ word, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const row = this.#slots[slot]!;
      if (row === NO_ROW || compareBytes(this.#ids, row * idLength, bytes, start, idLength) === 0) return slot;
    }
  }

  #grow(): void {
    const ids = Buffer.alloc(2 * this.#ids.length);
    ids.set(this.#ids);
    this.#ids = ids;
    this.#slots = new Int32Array(2 * this.#slots.length).fill(NO_ROW);
    for (let row = 0; row < this.count; row++) this.#slots[this.#slotOf(ids, row * this.idLength)] = row;
  }
}

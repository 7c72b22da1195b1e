import { compareBytes } from '../../streams/bytes/sort.js';

export const NO_ROW = -1;

const INITIAL_CAPACITY = 256;
/** Random, against hash flooding: a crafted tree can contain any ids at all. */
const SEED = Math.floor(Math.random() * 2 ** 31);

/** A hash set of raw ids, with row numbers in insertion order. Callers keep per-id data in typed arrays, by row. */
export class IdSet {
  count = 0;
  readonly idLength: number;
  #ids: Buffer;
  /** Open addressing, never more than half full. */
  #slots: Int32Array;

  /** @param expected The approximate number of ids, if known. */
  constructor(idLength: number, expected = 0) {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(expected, INITIAL_CAPACITY)));
    this.idLength = idLength;
    this.#ids = Buffer.alloc(capacity * idLength);
    this.#slots = new Int32Array(2 * capacity).fill(NO_ROW);
  }

  /** The length that a per-row array needs until the set next grows. */
  get capacity(): number {
    return this.#slots.length / 2;
  }

  /** All ids, concatenated in row order. */
  get ids(): Buffer {
    return this.#ids.subarray(0, this.count * this.idLength);
  }

  /** Returns the row of the id at `start` in `bytes`, or `NO_ROW`. */
  find(bytes: Uint8Array, start = 0): number {
    return this.#slots[this.#slotOf(bytes, start)]!;
  }

  /** Adds the id at `start` in `bytes`, unless it is present. Returns its row. */
  add(bytes: Uint8Array, start = 0): number {
    if (this.count === this.capacity) this.#grow();
    const slot = this.#slotOf(bytes, start);
    if (this.#slots[slot] !== NO_ROW) return this.#slots[slot]!;
    const { idLength } = this;
    for (let i = 0, at = this.count * idLength; i < idLength; i++) this.#ids[at + i] = bytes[start + i]!;
    return (this.#slots[slot] = this.count++);
  }

  /** Returns a view, which stays valid when the set grows. */
  idAt(row: number): Buffer {
    return this.#ids.subarray(row * this.idLength, (row + 1) * this.idLength);
  }

  copyId(row: number, target: Uint8Array): void {
    for (let i = 0, at = row * this.idLength; i < this.idLength; i++) target[i] = this.#ids[at + i]!;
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

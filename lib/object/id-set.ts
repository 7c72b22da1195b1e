import { copyBytes } from '../../streams/bytes/bytes.js';
import { compareBytes } from '../../streams/bytes/sort.js';
import { type Column, freeTable, newColumn } from '../../streams/memory/column.js';
import type { MemoryBudget } from '../../streams/memory/memory-budget.js';
import { copyRecords, newRecords, type Records, writeRecord } from '../../streams/memory/records.js';

export const NO_ROW = -1;

const INITIAL_CAPACITY = 256;
/** Random, against hash flooding: a crafted tree can contain any ids at all. */
const SEED = Math.floor(Math.random() * 2 ** 31);

/** A hash set of raw ids, with row numbers in insertion order. Callers keep per-id data in typed arrays, by row. */
export class IdSet {
  count = 0;
  readonly idLength: number;
  readonly budget: MemoryBudget | undefined;
  #ids: Records;
  /** Open addressing, never more than half full. */
  #slots: Column;
  #capacity: number;

  /**
   * @param budget With one, the set spills when it does not fit.
   * @param expected The approximate number of ids, if known.
   */
  constructor(idLength: number, budget?: MemoryBudget, expected = 0) {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(expected, INITIAL_CAPACITY)));
    this.idLength = idLength;
    this.budget = budget;
    this.#capacity = capacity;
    this.#slots = newColumn(budget, Int32Array, 2 * capacity).fill(NO_ROW);
    this.#ids = newRecords(budget, idLength, capacity);
  }

  /** The length that a per-row array needs until the set next grows. */
  get capacity(): number {
    return this.#capacity;
  }

  /** The ids by row. Valid only until the set grows. */
  get records(): Records {
    return this.#ids;
  }

  /** Returns the row of the id at `start` in `bytes`, or `NO_ROW`. */
  find(bytes: Uint8Array, start = 0): number {
    return this.#slots[this.#slotOf(bytes, start)]!;
  }

  /** Adds the id at `start` in `bytes`, unless it is present. Returns its row. */
  add(bytes: Uint8Array, start = 0): number {
    if (this.count === this.capacity) this.#grow();
    const slot = this.#slotOf(bytes, start);
    const row = this.#slots[slot]!;
    if (row !== NO_ROW) return row;
    writeRecord(this.#ids, this.count, bytes, start);
    return (this.#slots[slot] = this.count++);
  }

  /** The result stays valid when the set grows. */
  idAt(row: number): Buffer {
    return this.#ids.at(row);
  }

  copyId(row: number, target: Uint8Array): void {
    const start = this.#ids.locate(row);
    copyBytes(this.#ids.bytes, start, target, 0, this.idLength);
  }

  hexAt(row: number): string {
    const start = this.#ids.locate(row);
    return this.#ids.bytes.toString('hex', start, start + this.idLength);
  }

  /** Returns the set's memory to the budget. It must not be used again. */
  free(): void {
    freeTable(this.#ids, this.#slots);
  }

  /** The slot that holds the id, or the free one where it belongs. */
  #slotOf(bytes: Uint8Array, start: number): number {
    const { idLength } = this;
    const ids = this.#ids;
    const mask = 2 * this.#capacity - 1;
    for (let slot = hashOf(bytes, start, idLength) & mask; ; slot = (slot + 1) & mask) {
      const row = this.#slots[slot]!;
      if (row === NO_ROW) return slot;
      const at = ids.locate(row);
      if (compareBytes(ids.bytes, at, bytes, start, idLength) === 0) return slot;
    }
  }

  #grow(): void {
    const { budget, idLength, count } = this;
    const old = this.#ids;
    const capacity = (this.#capacity *= 2);
    // Spilled records have no fixed length.
    if (!old.isSpilled) {
      freeTable(old);
      this.#ids = copyRecords(old, newRecords(budget, idLength, capacity), count);
    }
    freeTable(this.#slots);
    const slots = (this.#slots = newColumn(budget, Int32Array, 2 * capacity).fill(NO_ROW));
    const mask = 2 * capacity - 1;
    for (let row = 0; row < count; row++) {
      const at = this.#ids.locate(row);
      let slot = hashOf(this.#ids.bytes, at, idLength) & mask;
      while (slots[slot] !== NO_ROW) slot = (slot + 1) & mask;
      slots[slot] = row;
    }
  }
}

function hashOf(bytes: Uint8Array, start: number, length: number): number {
  let hash = SEED;
  for (let at = start; at < start + length; at += 4) {
    const word = bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
    hash = Math.imul(hash ^ word, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

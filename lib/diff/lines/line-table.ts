import { LF, type Lines, withRoomFor } from './lines.js';

/** The id of a new line that the old text does not have. */
export const UNMATCHED = -1;

/**
 * Chance does not fill this many slots in a row. Lines made to collide do, and are then taken to be unique: the diff
 * gets longer, but stays right and takes linear time.
 */
const MAX_PROBES = 128;

/** Gives equal lines equal ids, so that the search compares numbers. An id is the first old line with that content. */
export class LineTable {
  /** Open addressing. A slot holds an id plus one, or zero. */
  #slots: Int32Array = new Int32Array(0);
  #mask = 0;
  #hashes: Int32Array = new Int32Array(0);

  /** Replaces the hashes of the old lines with ids. */
  index(before: Lines): void {
    const { count, ids } = before;
    const size = 1 << (33 - Math.clz32(count));
    if (this.#slots.length < size) this.#slots = new Int32Array(size);
    else this.#slots.fill(0, 0, size);
    this.#mask = size - 1;
    const slots = this.#slots;
    const hashes = (this.#hashes = withRoomFor(this.#hashes, count));
    for (let line = 0; line < count; line++) {
      hashes[line] = ids[line]!;
      const slot = this.#slotFor(before, before, line);
      if (slot >= 0 && slots[slot] === 0) slots[slot] = line + 1;
      ids[line] = slot < 0 ? line : slots[slot]! - 1;
    }
  }

  /**
   * Splits the new text, and gives its lines the ids of the old. Most lines follow the same line as they did before, so
   * one comparison with that guess saves finding their end, hashing them and looking them up.
   */
  match(before: Lines, after: Lines, bytes: Buffer): void {
    after.reset(bytes);
    // A last line with no LF could be the mere start of a new line.
    const wholeLines = before.bytes[before.bytes.length - 1] === LF ? before.count : before.count - 1;
    let guess = 0;
    for (let at = 0; at < bytes.length;) {
      if (guess < wholeLines && before.occursIn(guess, after, at)) {
        at = after.add(at + before.lengthOf(guess), before.ids[guess++]!);
        continue;
      }
      at = after.scanLine(at);
      const slot = this.#slotFor(before, after, after.count - 1);
      const id = slot < 0 ? UNMATCHED : this.#slots[slot]! - 1;
      after.ids[after.count - 1] = id;
      if (id !== UNMATCHED) guess = id + 1;
    }
  }

  /** For a line that still has its hash: the slot of its equal, the free slot where it belongs, or -1. */
  #slotFor(before: Lines, lines: Lines, line: number): number {
    const hash = lines.ids[line]!;
    for (let probe = 0; probe < MAX_PROBES; probe++) {
      const slot = (hash + probe) & this.#mask;
      const id = this.#slots[slot]! - 1;
      if (id < 0 || (this.#hashes[id] === hash && before.equals(id, lines, line))) return slot;
    }
    return -1;
  }
}

import type { Middle } from './common-ends.js';
import { type Lines, withRoomFor } from './lines.js';

/**
 * Chance does not fill this many slots in a row. Lines made to collide do, and are then taken to be unique: the diff
 * gets longer, but stays right and takes linear time.
 */
const MAX_PROBES = 128;
const HASH_MULTIPLIER = 0x9e3779b1 | 0;
const MIN_SLOTS = 64;

/** Gives equal lines equal ids, so that the search compares numbers, and counts how often each side has each. */
export class LineTable {
  /** By id. These count the lines of the common start and end, too. */
  inBefore: Int32Array = new Int32Array(0);
  inAfter: Int32Array = new Int32Array(0);
  readonly #before: Lines;
  readonly #after: Lines;
  /** Open addressing. A slot holds an id plus one, or zero. */
  #slots: Int32Array = new Int32Array(0);
  /** A word for each slot, with a bit set for the `sketchOf` each line. It rules most other lines out unhashed. */
  #sketches: Int32Array = new Int32Array(0);
  #mask = 0;
  #hashes: Int32Array = new Int32Array(0);
  /** An id is the position of the first such line in the old middle, followed by the new middle. */
  #start = 0;
  #beforeCount = 0;

  constructor(before: Lines, after: Lines) {
    this.#before = before;
    this.#after = after;
  }

  /** Sets the `ids` of the lines in the middle. Returns false, with the counts unfinished, if the sides share none. */
  identify({ start, beforeEnd, afterEnd }: Middle): boolean {
    const before = this.#before;
    const after = this.#after;
    this.#reset(start, beforeEnd - start, afterEnd - start);
    const { inBefore, inAfter } = this;
    const beforeIds = (before.ids = withRoomFor(before.ids, beforeEnd));
    const afterIds = (after.ids = withRoomFor(after.ids, afterEnd));
    for (let line = start; line < beforeEnd; line++)
      inBefore[(beforeIds[line] = this.#add(before, line, line - start))]!++;

    let sharesLine = false;
    // Most lines follow the same line as they did before, so one comparison with that guess saves hashing them.
    for (let line = start, guess = start; line < afterEnd; line++) {
      let id: number;
      if (guess < beforeEnd && before.equals(guess, after, line)) {
        id = beforeIds[guess++]!;
      } else {
        id = this.#add(after, line, this.#beforeCount + line - start);
        if (id < this.#beforeCount) guess = start + id + 1;
      }
      inAfter[(afterIds[line] = id)]!++;
      sharesLine ||= id < this.#beforeCount;
    }
    if (!sharesLine) return false;
    this.#countCommon(0, start);
    this.#countCommon(beforeEnd, before.count);
    return true;
  }

  #reset(start: number, beforeCount: number, afterCount: number): void {
    const ids = beforeCount + afterCount;
    // At least half of the slots stay free.
    const size = Math.max(1 << (33 - Math.clz32(ids)), MIN_SLOTS);

    this.#start = start;
    this.#beforeCount = beforeCount;
    this.#mask = size - 1;
    this.#slots = cleared(this.#slots, size);
    this.#sketches = cleared(this.#sketches, size);
    this.#hashes = withRoomFor(this.#hashes, ids);
    this.inBefore = cleared(this.inBefore, ids);
    this.inAfter = cleared(this.inAfter, ids);
  }

  /** Returns the id of an equal line, or else `newId`. */
  #add(lines: Lines, line: number, newId: number): number {
    const hash = hashOf(lines, line);
    const slot = this.#slotFor(lines, line, hash);
    if (slot < 0) return newId;
    if (this.#slots[slot] !== 0) return this.#slots[slot]! - 1;
    const sketch = sketchOf(lines, line);
    this.#sketches[sketch & this.#mask]! |= 1 << (sketch >>> 27);
    this.#slots[slot] = newId + 1;
    this.#hashes[newId] = hash;
    return newId;
  }

  #countCommon(start: number, end: number): void {
    const before = this.#before;
    const sketches = this.#sketches;
    const mask = this.#mask;
    for (let line = start; line < end; line++) {
      const sketch = sketchOf(before, line);
      if ((sketches[sketch & mask]! & (1 << (sketch >>> 27))) === 0) continue;
      const slot = this.#slotFor(before, line, hashOf(before, line));
      const id = slot < 0 ? -1 : this.#slots[slot]! - 1;
      if (id < 0) continue;
      this.inBefore[id]!++;
      this.inAfter[id]!++;
    }
  }

  /** The slot of an equal line, the free slot where this one belongs, or -1. */
  #slotFor(lines: Lines, line: number, hash: number): number {
    for (let probe = 0; probe < MAX_PROBES; probe++) {
      const slot = (hash + probe) & this.#mask;
      const id = this.#slots[slot]! - 1;
      if (id < 0) return slot;
      if (this.#hashes[id] !== hash) continue;
      const isOld = id < this.#beforeCount;
      const known = isOld ? this.#before : this.#after;
      if (known.equals(this.#start + id - (isOld ? 0 : this.#beforeCount), lines, line)) return slot;
    }
    return -1;
  }
}

export function hashOf({ bytes, view, starts }: Lines, line: number): number {
  let at = starts[line]!;
  const end = starts[line + 1]!;
  let hash = end - at;
  if (hash < 4) {
    while (at < end) hash = (hash << 8) | bytes[at++]!;
    return mix(0, hash);
  }
  for (; at < end - 4; at += 4) hash = mix(hash, view.getInt32(at, true));
  return mix(mix(hash, view.getInt32(end - 4, true)), 0);
}

/** A hash of only the length and the middle four bytes. */
function sketchOf({ view, starts }: Lines, line: number): number {
  const start = starts[line]!;
  const length = starts[line + 1]! - start;
  return mix(length, length < 4 ? 0 : view.getInt32(start + (length >> 1) - 2, true));
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, HASH_MULTIPLIER);
  return product ^ (product >>> 15);
}

function cleared(array: Int32Array, length: number): Int32Array {
  return array.length >= length ? array.fill(0, 0, length) : new Int32Array(length);
}

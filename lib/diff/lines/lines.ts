import { dataViewOf, NO_BYTES } from '../../../streams/bytes/bytes.js';

export const LF = 0x0a;
export const CR = 0x0d;
export const TAB = 0x09;
export const SPACE = 0x20;

/** Git's whitespace, which leaves out the form feed and the vertical tab. */
export function isSpace(byte: number): boolean {
  return byte === SPACE || byte === TAB || byte === LF || byte === CR;
}

/** Returns `array` if it has `length` elements, and otherwise a new one with room to spare. */
export function withRoomFor(array: Int32Array, length: number): Int32Array {
  return array.length >= length ? array : new Int32Array(Math.ceil(1.5 * length));
}

const HASH_MULTIPLIER = 0x9e3779b1 | 0;
const INITIAL_LINES = 1024;

/** The lines of one side of a diff, each with its LF. The arrays are reused for the next text. */
export class Lines {
  bytes = NO_BYTES;
  view = dataViewOf(NO_BYTES);
  count = 0;
  /** Line `i` is the bytes from `starts[i]` up to `starts[i + 1]`. */
  starts: Int32Array = new Int32Array(INITIAL_LINES);
  /** A number for each line: first its hash, and then the id that `LineTable` gives it. */
  ids: Int32Array = new Int32Array(INITIAL_LINES);
  /** 1 for a line that is deleted or added. Set by `clearChanged`, and zero just past the last line. */
  changed = new Uint8Array(INITIAL_LINES);

  /** Starts on a text, with no lines yet. */
  reset(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = dataViewOf(bytes);
    this.count = 0;
  }

  /** Finds and hashes all the lines of a text. */
  split(bytes: Buffer): void {
    this.reset(bytes);
    for (let at = 0; at < bytes.length;) at = this.scanLine(at);
  }

  /** Adds the line that begins at `at`, with its hash for an id. Returns where it ends. */
  scanLine(at: number): number {
    const { bytes, view } = this;
    const { length } = bytes;
    let hash = 0;
    for (; at + 4 <= length; at += 4) {
      const word = view.getInt32(at, true);
      // The lowest bit that is set marks the first LF among the four bytes.
      const others = word ^ 0x0a0a0a0a;
      const found = ((others - 0x01010101) | 0) & ~others & (0x80808080 | 0);
      if (found !== 0) {
        const mask = found ^ ((found - 1) | 0);
        return this.add(at + ((32 - Math.clz32(mask)) >> 3), mix(hash, word & mask));
      }
      hash = mix(hash, word);
    }
    let word = 0;
    for (let shift = 0; at < length; shift += 8) {
      word |= bytes[at]! << shift;
      if (bytes[at++] === LF) break;
    }
    return this.add(at, mix(hash, word));
  }

  /** Adds a line that ends at `end`, and returns `end`. */
  add(end: number, id: number): number {
    if (this.count + 2 > this.starts.length) this.#grow();
    this.ids[this.count] = id;
    this.starts[++this.count] = end;
    return end;
  }

  clearChanged(): void {
    if (this.changed.length <= this.count) this.changed = new Uint8Array(this.starts.length);
    else this.changed.fill(0, 0, this.count + 1);
  }

  lengthOf(line: number): number {
    return this.starts[line + 1]! - this.starts[line]!;
  }

  /** Whether `other` has the bytes of `line` at the offset `at`. */
  occursIn(line: number, other: Lines, at: number): boolean {
    let from = this.starts[line]!;
    const end = this.starts[line + 1]!;
    const shift = at - from;
    if (end + shift > other.bytes.length) return false;
    if (end - from < 4) {
      for (; from < end; from++) if (this.bytes[from] !== other.bytes[from + shift]) return false;
      return true;
    }
    const mine = this.view;
    const theirs = other.view;
    const last = end - 4;
    for (; from < last; from += 4) if (mine.getInt32(from, true) !== theirs.getInt32(from + shift, true)) return false;
    return mine.getInt32(last, true) === theirs.getInt32(last + shift, true);
  }

  equals(line: number, other: Lines, otherLine: number): boolean {
    return this.lengthOf(line) === other.lengthOf(otherLine) && this.occursIn(line, other, other.starts[otherLine]!);
  }

  /** Where a line ends, before its LF if it has one. */
  textEnd(line: number): number {
    const end = this.starts[line + 1]!;
    return this.bytes[end - 1] === LF ? end - 1 : end;
  }

  #grow(): void {
    const { starts, ids } = this;
    (this.starts = new Int32Array(2 * starts.length)).set(starts);
    (this.ids = new Int32Array(2 * ids.length)).set(ids);
  }
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, HASH_MULTIPLIER);
  return product ^ (product >>> 15);
}

/** Counts a last line that has no LF, too. Stops at `most`. */
export function countLines(text: Buffer, most = Infinity): number {
  let count = 0;
  for (let at = 0; at < text.length && count < most; count++) at = text.indexOf(LF, at) + 1 || text.length;
  return count;
}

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

const INITIAL_LINES = 1024;

/** The lines of one side of a diff, each with its LF. The arrays are reused for the next text. */
export class Lines {
  bytes = NO_BYTES;
  view = dataViewOf(NO_BYTES);
  count = 0;
  /** Line `i` is the bytes from `starts[i]` up to `starts[i + 1]`. */
  starts: Int32Array = new Int32Array(INITIAL_LINES);
  /** The numbers that `LineTable` gives to the lines between the common start and end. */
  ids: Int32Array = new Int32Array(0);
  /** 1 for a line that is deleted or added. Set by `clearChanged`, and zero just past the last line. */
  changed = NO_BYTES;

  /** Starts on a text, with no lines yet. */
  reset(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = dataViewOf(bytes);
    this.count = 0;
  }

  split(bytes: Buffer): void {
    this.reset(bytes);
    this.scanTo(bytes.length);
  }

  /** Adds the lines up to the offset `end`, which must be the end of one. */
  scanTo(end: number): void {
    const { bytes } = this;
    let { count, starts } = this;
    for (let at = starts[count]!; at < end;) {
      if (count + 1 === starts.length) starts = this.#reserve(count + 1);
      starts[++count] = at = bytes.indexOf(LF, at) + 1 || end;
    }
    this.count = count;
  }

  /** Adds lines that are known to be those of `other` from `start` up to `end`. */
  repeat(other: Lines, start: number, end: number): void {
    const starts = this.#reserve(this.count + end - start);
    const known = other.starts;
    const shift = starts[this.count]! - known[start]!;
    for (let from = start + 1, to = this.count + 1; from <= end; from++, to++) starts[to] = known[from]! + shift;
    this.count += end - start;
  }

  /** The number of lines that begin before an offset. */
  countBefore(offset: number): number {
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.starts[middle]! < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  clearChanged(): void {
    if (this.changed.length <= this.count) this.changed = Buffer.alloc(this.starts.length);
    else this.changed.fill(0, 0, this.count + 1);
  }

  /** The first changed line, or the count if there is none. */
  firstChanged(): number {
    const line = this.changed.indexOf(1);
    return line < 0 || line > this.count ? this.count : line;
  }

  /** The last changed line, or -1. */
  lastChanged(): number {
    return this.changed.lastIndexOf(1, this.count);
  }

  equals(line: number, other: Lines, otherLine: number): boolean {
    let from = this.starts[line]!;
    const end = this.starts[line + 1]!;
    const shift = other.starts[otherLine]! - from;
    if (other.starts[otherLine + 1] !== end + shift) return false;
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

  /** Where a line ends, before its LF if it has one. */
  textEnd(line: number): number {
    const end = this.starts[line + 1]!;
    return this.bytes[end - 1] === LF ? end - 1 : end;
  }

  #reserve(count: number): Int32Array {
    const { starts } = this;
    if (count >= starts.length) (this.starts = withRoomFor(starts, count + 1)).set(starts);
    return this.starts;
  }
}

/** Counts a last line that has no LF, too. Stops at `most`. */
export function countLines(text: Buffer, most = Infinity): number {
  let count = 0;
  for (let at = 0; at < text.length && count < most; count++) at = text.indexOf(LF, at) + 1 || text.length;
  return count;
}

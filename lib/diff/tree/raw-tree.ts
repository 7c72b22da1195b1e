import { dataViewOf, KiB, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { commonLength } from '../../../streams/bytes/common-length.js';

/** There is room for one mark in each KiB. A tree is far smaller than 2 GiB, so offsets can be shifted. */
const MARK_SHIFT = 10;
/** From this length on, Node's native comparison makes up for the cost of calling it. */
const NATIVE_STEP = 2 * KiB;
const FIRST_STEP = 256;

/**
 * A tree's raw content: the first `size` bytes of a block, which is reused once the tree is evicted.
 *
 * Entries can be told apart only by reading on from a known one. So a tree has "marks", the offsets of some entries, and
 * passes them to each version that it is compared with.
 */
export class RawTree {
  readonly bytes: Buffer;
  readonly view: DataView;
  hexsha = '';
  size = 0;
  /** The cache counts as one user. */
  users = 0;
  /** Its key as a delta base, or 0. */
  key = 0;
  /** 0 where none is known. */
  readonly #marks: number[];

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = dataViewOf(bytes);
    this.#marks = new Array<number>((bytes.length >> MARK_SHIFT) + 1).fill(0);
  }

  reset(hexsha: string, size: number): void {
    this.hexsha = hexsha;
    this.size = size;
    for (let slot = size >> MARK_SHIFT; slot >= 0; slot--) this.#marks[slot] = 0;
  }

  /** Returns how many bytes are the same from `start` here and from `otherStart` there. */
  commonLength(start: number, other: RawTree, otherStart: number): number {
    const max = Math.min(this.size - start, other.size - otherStart);
    let length = commonLength(this.view, start, other.view, otherStart, Math.min(max, FIRST_STEP));
    if (length < FIRST_STEP) return length;
    for (let end; (end = length + NATIVE_STEP) <= max; length = end) {
      if (this.bytes.compare(other.bytes, otherStart + length, otherStart + end, start + length, start + end)) break;
    }
    return length + commonLength(this.view, start + length, other.view, otherStart + length, max - length);
  }

  mark(offset: number): void {
    this.#marks[offset >> MARK_SHIFT] = offset;
  }

  /** Returns `start` if there is none. */
  lastMarkIn(start: number, end: number): number {
    for (let slot = end >> MARK_SHIFT; slot >= start >> MARK_SHIFT; slot--) {
      const mark = this.#marks[slot]!;
      if (mark > start && mark <= end) return mark;
    }
    return start;
  }

  /** The other tree has the same entries from `start` to `end`, moved by `shift` bytes. */
  copyMarks(start: number, end: number, other: RawTree, shift: number): void {
    for (let slot = start >> MARK_SHIFT; slot <= end >> MARK_SHIFT; slot++) {
      const mark = this.#marks[slot]!;
      if (mark > start && mark < end) other.mark(mark + shift);
    }
  }
}

export const NO_TREE = new RawTree(NO_BYTES);

import { commonLength } from '../../../streams/bytes/common-length.js';
import { canonicalMode, TREE_MODE } from '../../object/codec/tree.js';
import { CorruptObject } from '../../object/errors.js';
import type { RawTree } from './raw-tree.js';

const SPACE = 0x20;
const SLASH = 0x2f;
const ZERO = 0x30;

/** Steps through the entries of a raw tree, and makes a string only when asked for one. */
export class TreeCursor {
  readonly tree: RawTree;
  /** Of the current entry: one of git's five modes, or 0 past the end. */
  mode = 0;
  readonly #idLength: number;
  #start = 0;
  #nameStart = 0;
  #nameEnd = 0;

  constructor(tree: RawTree, idLength: number) {
    this.tree = tree;
    this.#idLength = idLength;
    this.#moveTo(0);
  }

  /** The first byte of the name. */
  get initial(): number {
    return this.tree.bytes[this.#nameStart]!;
  }

  get name(): string {
    return this.tree.bytes.toString('latin1', this.#nameStart, this.#nameEnd);
  }

  get hexsha(): string {
    return this.tree.bytes.toString('hex', this.#nameEnd + 1, this.#end);
  }

  /** Where the raw id begins in `tree.bytes`. */
  get idStart(): number {
    return this.#nameEnd + 1;
  }

  next(): void {
    this.#moveTo(this.#end);
  }

  hasName(name: string): boolean {
    const { bytes } = this.tree;
    if (this.#nameEnd - this.#nameStart !== name.length) return false;
    for (let i = 0; i < name.length; i++) if (bytes[this.#nameStart + i] !== name.charCodeAt(i)) return false;
    return true;
  }

  /** Git's order of entries, in which a folder's name ends in a slash. The end sorts last. */
  compare(other: TreeCursor): number {
    if (this.mode === 0 || other.mode === 0) return other.mode - this.mode;
    const [ours, theirs] = [this.tree.bytes, other.tree.bytes];
    let at = this.#nameStart;
    let otherAt = other.#nameStart;
    for (; ours[at] === theirs[otherAt] && at < this.#nameEnd; at++) otherAt++;
    return (ours[at] || this.#terminator) - (theirs[otherAt] || other.#terminator);
  }

  hasSameModeAndId(other: TreeCursor): boolean {
    if (this.mode !== other.mode) return false;
    const length = this.#idLength;
    return commonLength(this.tree.view, this.#nameEnd + 1, other.tree.view, other.#nameEnd + 1, length) === length;
  }

  /** Moves both cursors past the entries that are the same byte for byte, without decoding them. */
  skipCommon(other: TreeCursor): void {
    const { tree } = this;
    const start = this.#start;
    const commonEnd = start + tree.commonLength(start, other.tree, other.#start);
    if (commonEnd < this.#end) return;
    let at = tree.lastMarkIn(start, commonEnd);
    for (let end; (end = this.#findNul(at, commonEnd) + 1 + this.#idLength) <= commonEnd; at = end) tree.mark(at);
    tree.copyMarks(start, at, other.tree, other.#start - start);
    other.#moveTo(other.#start + at - start);
    this.#moveTo(at);
  }

  get #end(): number {
    return this.#nameEnd + 1 + this.#idLength;
  }

  get #terminator(): number {
    return this.mode === TREE_MODE ? SLASH : 0;
  }

  /** Returns `end` if there is none before it. */
  #findNul(start: number, end: number): number {
    const { bytes, view } = this.tree;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      // The lowest bit that this sets is the top bit of the first zero byte.
      const zeros = (word - 0x01010101) & ~word & 0x80808080;
      if (zeros !== 0) return at + ((31 - Math.clz32(zeros & -zeros)) >> 3);
    }
    while (at < end && bytes[at] !== 0) at++;
    return at;
  }

  /** Rejects the same entries as `parseTree`. */
  #moveTo(start: number): void {
    const { bytes, size, hexsha } = this.tree;
    this.#start = start;
    this.mode = 0;
    if (start === size) return;
    let mode = 0;
    let at = start;
    for (let digit; at < size && (digit = bytes[at]! - ZERO) >= 0 && digit <= 7; at++) mode = (mode << 3) | digit;
    this.#nameStart = at + 1;
    this.#nameEnd = this.#findNul(at + 1, size);
    if (at === start || bytes[at] !== SPACE || this.#nameEnd === at + 1 || this.#end > size) {
      throw new CorruptObject(`tree ${hexsha}`, 0, `the tree entry at byte ${start} is malformed`);
    }
    this.mode = canonicalMode(mode);
  }
}

import { type Allocator, dataViewOf, NO_BYTES, reusingAllocator } from '../../../streams/bytes/bytes.js';
import { commonLength } from '../../../streams/bytes/common-length.js';
import { MalformedData } from '../../../streams/errors.js';
import { canonicalMode, GITLINK_MODE, TREE_MODE } from '../codec/tree.js';

const SPACE = 0x20;
const ZERO = 0x30;

/** Returns the type of object that a tree entry links to; `undefined` for a gitlink, which is in another repository. */
export function linkedTypeOfMode(mode: number): 'tree' | 'blob' | undefined {
  const canonical = canonicalMode(mode);
  return canonical === GITLINK_MODE ? undefined : canonical === TREE_MODE ? 'tree' : 'blob';
}

/** The name lies from `nameStart` up to `nameEnd`, and the id begins one byte after. */
export type EntryVisitor = (tree: Buffer, mode: number, nameStart: number, nameEnd: number) => void;

/**
 * Scans the entries of a series of raw trees. Versions of a tree usually differ in an entry or two, so it skips the
 * entries shared with the previous tree, comparing four bytes at a time.
 */
export class TreeScanner {
  readonly #idLength: number;
  #previous = NO_BYTES;
  #previousView = dataViewOf(NO_BYTES);
  #previousCount = 0;
  /** The offset of each entry of the previous tree, followed by that tree's length. */
  #previousStarts = new Uint32Array(1);
  #starts = new Uint32Array(1);
  readonly #allocators = [reusingAllocator(), reusingAllocator()];
  #scanned = 0;

  constructor(idLength: number) {
    this.#idLength = idLength;
  }

  /** Allocates a buffer for the next tree without overwriting the previous one (double buffering). */
  readonly allocate: Allocator = (size) => this.#allocators[this.#scanned % 2]!(size);

  /** Visits at least the entries that no earlier tree had. It keeps `tree` until the next call. */
  scan(tree: Buffer, visit: EntryVisitor): void {
    const maxEntries = Math.ceil(tree.length / this.#idLength) + 1;
    if (this.#starts.length < maxEntries) this.#starts = new Uint32Array(maxEntries);
    const starts = this.#starts;
    const previousStarts = this.#previousStarts;
    const previousCount = this.#previousCount;
    const view = dataViewOf(tree);
    let count = 0;
    for (let at = 0, previousIndex = 0; at < tree.length;) {
      const shift = at - previousStarts[previousIndex]!;
      const sameEnd = at - shift + commonLength(view, at, this.#previousView, at - shift);
      while (previousIndex < previousCount && previousStarts[previousIndex + 1]! <= sameEnd)
        starts[count++] = previousStarts[previousIndex++]! + shift;
      at = previousStarts[previousIndex]! + shift;
      if (at === tree.length) break;

      starts[count++] = at;
      const nameEnd = this.#visitEntry(tree, at, visit);
      while (previousIndex < previousCount && !this.#sortsAfter(previousStarts[previousIndex]!, tree, at))
        previousIndex++;
      at = nameEnd + 1 + this.#idLength;
    }
    starts[count] = tree.length;
    this.#starts = previousStarts;
    this.#previousStarts = starts;
    this.#previousCount = count;
    this.#previous = tree;
    this.#previousView = view;
    this.#scanned++;
  }

  /** Rejects the same entries as `parseTree`. Returns the offset of the name's end. */
  #visitEntry(tree: Buffer, start: number, visit: EntryVisitor): number {
    let mode = 0;
    let at = start;
    for (let digit; at < tree.length && (digit = tree[at]! - ZERO) >= 0 && digit <= 7; at++) mode = (mode << 3) | digit;
    const nameStart = at + 1;
    let nameEnd = nameStart;
    while (nameEnd < tree.length && tree[nameEnd] !== 0) nameEnd++;
    if (at === start || tree[at] !== SPACE || nameEnd === nameStart || nameEnd + this.#idLength >= tree.length) {
      throw new MalformedData(`the tree entry at byte ${start} is malformed`);
    }
    visit(tree, mode, nameStart, nameEnd);
    return nameEnd;
  }

  /** Compares entry names, to realign the two trees. A wrong answer would cost only time. */
  #sortsAfter(previousStart: number, tree: Buffer, start: number): boolean {
    const previous = this.#previous;
    while (previous[previousStart++] !== SPACE);
    while (tree[start++] !== SPACE);
    for (; previous[previousStart] === tree[start] && tree[start] !== 0; start++) previousStart++;
    return previous[previousStart]! > tree[start]!;
  }
}

import { type Allocator, NO_BYTES, reusingAllocator, wordsOf } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { canonicalMode, FOLDER, SUBMODULE } from '../codec/tree.js';

const SPACE = 0x20;
const ZERO = 0x30;

/** What an entry of this mode needs from the repository. A submodule's commit lies in another. */
export function typeNamedBy(mode: number): 'tree' | 'blob' | undefined {
  const kind = canonicalMode(mode);
  return kind === SUBMODULE ? undefined : kind === FOLDER ? 'tree' : 'blob';
}

/** The name lies from `nameStart` up to `nameEnd`, and the id begins one byte after. */
export type EntryVisitor = (tree: Buffer, mode: number, nameStart: number, nameEnd: number) => void;

/**
 * Finds the entries of one tree after another, on their raw bytes. Versions of a folder differ in an entry or two, so
 * it passes over whatever the tree before had too, four bytes at a time.
 */
export class TreeScanner {
  readonly #idLength: number;
  #last = NO_BYTES;
  #lastWords = wordsOf(NO_BYTES);
  #lastCount = 0;
  /** Where each entry of the last tree begins, then where the tree ends. */
  #lastStarts = new Uint32Array(1);
  #starts = new Uint32Array(1);
  readonly #rooms = [reusingAllocator(), reusingAllocator()];
  #scanned = 0;

  constructor(idLength: number) {
    this.#idLength = idLength;
  }

  /** Room for the next tree, apart from the last one's. */
  readonly allocate: Allocator = (size) => this.#rooms[this.#scanned % 2]!(size);

  /** Visits at least the entries that no earlier tree had. It keeps `tree` until the next call. */
  scan(tree: Buffer, visit: EntryVisitor): void {
    const most = Math.ceil(tree.length / this.#idLength) + 1;
    if (this.#starts.length < most) this.#starts = new Uint32Array(most);
    const starts = this.#starts;
    const lastStarts = this.#lastStarts;
    const lastCount = this.#lastCount;
    const words = wordsOf(tree);
    let count = 0;
    for (let at = 0, old = 0; at < tree.length;) {
      const shift = at - lastStarts[old]!;
      const sameEnd = this.#endOfSame(tree, words, at, shift) - shift;
      while (old < lastCount && lastStarts[old + 1]! <= sameEnd) starts[count++] = lastStarts[old++]! + shift;
      at = lastStarts[old]! + shift;
      if (at === tree.length) break;

      starts[count++] = at;
      const nameEnd = this.#visitEntry(tree, at, visit);
      while (old < lastCount && !this.#sortsAfter(lastStarts[old]!, tree, at)) old++;
      at = nameEnd + 1 + this.#idLength;
    }
    starts[count] = tree.length;
    this.#starts = lastStarts;
    this.#lastStarts = starts;
    this.#lastCount = count;
    this.#last = tree;
    this.#lastWords = words;
    this.#scanned++;
  }

  /** The first place from `start` at which the tree differs from the last one, moved up by `shift`. */
  #endOfSame(tree: Buffer, words: DataView, start: number, shift: number): number {
    const last = this.#last;
    const lastWords = this.#lastWords;
    const end = Math.min(tree.length, last.length + shift);
    let at = start;
    for (; at + 16 <= end; at += 16) {
      const from = at - shift;
      const differences =
        (words.getInt32(at, true) ^ lastWords.getInt32(from, true)) |
        (words.getInt32(at + 4, true) ^ lastWords.getInt32(from + 4, true)) |
        (words.getInt32(at + 8, true) ^ lastWords.getInt32(from + 8, true)) |
        (words.getInt32(at + 12, true) ^ lastWords.getInt32(from + 12, true));
      if (differences !== 0) break;
    }
    while (at + 4 <= end && words.getInt32(at, true) === lastWords.getInt32(at - shift, true)) at += 4;
    while (at < end && tree[at] === last[at - shift]) at++;
    return at;
  }

  /** Refuses what `parseTree` refuses. Returns where the name ends. */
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

  /** Compares names, to bring the two trees back in step. A wrong answer would cost only time. */
  #sortsAfter(lastStart: number, tree: Buffer, start: number): boolean {
    const last = this.#last;
    while (last[lastStart++] !== SPACE);
    while (tree[start++] !== SPACE);
    for (; last[lastStart] === tree[start] && tree[start] !== 0; start++) lastStart++;
    return last[lastStart]! > tree[start]!;
  }
}

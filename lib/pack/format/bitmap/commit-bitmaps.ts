import { MalformedData } from '../../../../streams/errors.js';
import { BitSet } from './bit-set.js';
import { toggleEwah } from './ewah.js';

/** An encoded bitmap. With a `base`, it holds only the bits that differ from that one's. */
export interface BitmapEntry {
  readonly start: number;
  readonly length: number;
  readonly base: BitmapEntry | undefined;
}

/** For some of a pack's commits, everything that each reaches. The bitmaps stay encoded, wherever `view` finds them. */
export class CommitBitmaps {
  /** By the commit's position in the pack index. */
  readonly entries = new Map<number, BitmapEntry>();
  readonly #view: (start: number, length: number) => Buffer;
  readonly #decoded: BitSet;

  constructor(objectCount: number, view: (start: number, length: number) => Buffer) {
    this.#view = view;
    this.#decoded = new BitSet(objectCount);
  }

  /** Adds what a commit reaches to `target`. Returns false if the commit has no bitmap. */
  addTo(target: BitSet, position: number, rank: number): boolean {
    let entry = this.entries.get(position);
    if (!entry) return false;
    const decoded = this.#decoded;
    decoded.words.fill(0);
    for (; entry; entry = entry.base) toggleEwah(this.#view(entry.start, entry.length), decoded);
    if (!decoded.has(rank)) throw new MalformedData("a commit's bitmap lacks the commit");
    target.addAll(decoded);
    return true;
  }
}

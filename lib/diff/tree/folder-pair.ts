import type { InitialRange } from './pathspec.js';
import type { TreeCursor } from './tree-cursor.js';

const ANY_INITIAL: InitialRange = { min: 0, max: 0xff };

/** Merges two versions of one folder by name, and stops at each entry that differs. */
export class FolderPair {
  /** The folder's path with a trailing slash; empty for the root. */
  readonly base: string;
  readonly before: TreeCursor;
  readonly after: TreeCursor;
  /** Whether each side has the current entry. */
  isInBefore = false;
  isInAfter = false;
  readonly #initials: InitialRange;

  constructor(base: string, before: TreeCursor, after: TreeCursor, initials = ANY_INITIAL) {
    this.base = base;
    this.before = before;
    this.after = after;
    this.#initials = initials;
  }

  /** The cursor of a side that has the current entry. */
  get entry(): TreeCursor {
    return this.isInAfter ? this.after : this.before;
  }

  /** Returns false at the end. Like git, it trusts the order: in an unsorted tree, an entry may be deleted and added. */
  nextDifference(): boolean {
    const { before, after } = this;
    const { min, max } = this.#initials;
    for (;;) {
      if (this.isInBefore) before.next();
      if (this.isInAfter) after.next();
      after.skipCommon(before);
      const order = before.compare(after);
      this.isInBefore = order <= 0;
      this.isInAfter = order >= 0;
      const { mode, initial } = this.entry;
      if (mode === 0 || initial > max) return false;
      if (initial >= min && (order !== 0 || !before.hasSameModeAndId(after))) return true;
    }
  }
}

import { bestGroupEnd } from './indent-heuristic.js';
import type { Lines } from './lines.js';

/** Real text needs two or three. The limit keeps crafted text from taking quadratic time. */
const MAX_MERGE_ROUNDS = 100;

/**
 * The changed lines between two unchanged ones, which may be none. Both sides have the same number of unchanged lines,
 * so each group has a counterpart on the other side.
 */
class Group {
  readonly #lines: Lines;
  start = 0;
  end: number;

  /** @param start No line before it may be changed. */
  constructor(lines: Lines, start: number) {
    this.#lines = lines;
    this.end = start - 1;
    this.next();
  }

  get size(): number {
    return this.end - this.start;
  }

  next(): void {
    this.start = ++this.end;
    this.#extendDown();
  }

  previous(): void {
    this.end = --this.start;
    this.#extendUp();
  }

  /** Moves the group down a line if that describes the same edit, and absorbs a group that it then touches. */
  slideDown(): boolean {
    const lines = this.#lines;
    if (this.end === lines.count || !lines.equals(this.start, lines, this.end)) return false;
    lines.changed[this.start++] = 0;
    lines.changed[this.end++] = 1;
    this.#extendDown();
    return true;
  }

  slideUp(): boolean {
    const lines = this.#lines;
    if (this.start === 0 || !lines.equals(this.start - 1, lines, this.end - 1)) return false;
    lines.changed[--this.start] = 1;
    lines.changed[--this.end] = 0;
    this.#extendUp();
    return true;
  }

  #extendDown(): void {
    while (this.#lines.changed[this.end] === 1) this.end++;
  }

  #extendUp(): void {
    while (this.start > 0 && this.#lines.changed[this.start - 1] === 1) this.start--;
  }
}

/** Moves each group of changed lines to where git would show it, among the places that describe the same edit. */
export function slideGroups(lines: Lines, other: Lines, usesIndent: boolean): void {
  const last = lines.lastChanged();
  if (last < 0) return;
  const first = Math.min(lines.firstChanged(), other.firstChanged());
  const group = new Group(lines, first);
  const counterpart = new Group(other, first);
  for (;;) {
    const isLast = group.end > last;
    if (group.size > 0) place(lines, group, counterpart, usesIndent);
    if (isLast || group.end === lines.count) return;
    group.next();
    counterpart.next();
  }
}

function place(lines: Lines, group: Group, counterpart: Group, usesIndent: boolean): void {
  for (let round = 0; round < MAX_MERGE_ROUNDS; round++) {
    const { size } = group;
    while (group.slideUp()) counterpart.previous();
    const highestEnd = group.end;
    // Beside a change on the other side, the two read as one replacement.
    let alignedEnd = counterpart.size > 0 ? group.end : undefined;
    while (group.slideDown()) {
      counterpart.next();
      if (counterpart.size > 0) alignedEnd = group.end;
    }
    // A group that has absorbed another may have more room to move.
    if (group.size !== size) continue;
    if (group.end === highestEnd) return;
    const end = alignedEnd ?? (usesIndent ? bestGroupEnd(lines, size, highestEnd, group.end) : group.end);
    while (group.end > end && group.slideUp()) counterpart.previous();
    return;
  }
}

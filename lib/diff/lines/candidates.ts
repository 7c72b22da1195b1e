import { type Lines, withRoomFor } from './lines.js';

// Git's numbers. Others would give diffs that are as right, but not the same.
const MAX_COMMON_THRESHOLD = 1024;
const NEIGHBOURHOOD = 100;
const UNMATCHED_PER_COMMON = 3;

/** The least power of two whose square exceeds `n`: git's estimate of a square root. */
export function roughSquareRoot(n: number): number {
  return 1 << ((33 - Math.clz32(n)) >> 1);
}

/**
 * The lines of one side that the search has to consider. A line that the other side lacks is changed for certain. So,
 * by git's rule, is a common line, such as a blank or a brace, in the midst of such lines.
 */
export class Candidates {
  readonly #lines: Lines;
  count = 0;
  ids: Int32Array = new Int32Array(0);
  #lineNumbers: Int32Array = new Int32Array(0);
  /** By id, how often the other side has a line. */
  #matches: Int32Array = new Int32Array(0);
  #commonThreshold = 0;

  constructor(lines: Lines) {
    this.#lines = lines;
  }

  /** Chooses among the lines from `start` up to `end`, and marks the rest of those as changed. */
  select(start: number, end: number, matches: Int32Array): void {
    const { ids, changed, count } = this.#lines;
    this.#matches = matches;
    const threshold = (this.#commonThreshold = Math.min(roughSquareRoot(count), MAX_COMMON_THRESHOLD));
    const keptIds = (this.ids = withRoomFor(this.ids, end - start));
    const lineNumbers = (this.#lineNumbers = withRoomFor(this.#lineNumbers, end - start));
    let kept = 0;
    // Whether an unmatched line has come since the last line that is neither that nor common.
    let followsUnmatched = false;
    for (let line = start; line < end; line++) {
      const found = matches[ids[line]!]!;
      if (found < threshold) followsUnmatched = found === 0;
      if (followsUnmatched && (found === 0 || this.#isAmidUnmatched(line, start, end))) {
        changed[line] = 1;
      } else {
        keptIds[kept] = ids[line]!;
        lineNumbers[kept++] = line;
      }
    }
    this.count = kept;
  }

  /** Marks the candidates from `start` up to `end` as changed. */
  markChanged(start: number, end: number): void {
    for (let at = start; at < end; at++) this.#lines.changed[this.#lineNumbers[at]!] = 1;
  }

  #isAmidUnmatched(line: number, start: number, end: number): boolean {
    const { ids } = this.#lines;
    let unmatched = 0;
    let common = 0;
    for (let step = -1; step <= 1; step += 2) {
      const reach = Math.min(NEIGHBOURHOOD, step < 0 ? line - start : end - 1 - line);
      const unmatchedBefore = unmatched;
      common++;
      for (let distance = 1; distance <= reach; distance++) {
        const found = this.#matches[ids[line + step * distance]!]!;
        if (found === 0) unmatched++;
        else if (found >= this.#commonThreshold) common++;
        else break;
      }
      if (unmatched === unmatchedBefore) return false;
    }
    return unmatched > UNMATCHED_PER_COMMON * common;
  }
}

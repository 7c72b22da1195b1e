import { MiB } from '../../../streams/bytes/bytes.js';
import { LimitExceeded } from '../../object/errors.js';
import { Candidates } from './candidates.js';
import { commonTailLength, type Middle, splitLike } from './common-ends.js';
import { LineTable } from './line-table.js';
import { Lines } from './lines.js';
import { MAX_SEARCH_STEPS, MyersSearch } from './myers.js';
import { slideGroups } from './slide-groups.js';

/** As in git. It lets offsets be 32-bit integers. */
export const MAX_TEXT_SIZE = 1023 * MiB;

/** Old lines that new lines replace. Lines count from 0, ends are exclusive, and one of the ranges may be empty. */
export interface LineChange {
  readonly beforeStart: number;
  readonly beforeEnd: number;
  readonly afterStart: number;
  readonly afterEnd: number;
}

export interface LineDiffOptions {
  /**
   * Leaves out most of a common tail first, which can change the result. Git does so where it shows no context: in
   * blame, combined diffs and `-U0`.
   */
  readonly trimTail?: boolean | undefined;
  /** Git's `diff.indentHeuristic`. Default: true. */
  readonly indentHeuristic?: boolean | undefined;
}

/** Finds the lines that differ between two texts, as git's default algorithm does. Reuses its memory between calls. */
export class LineDiffer {
  /** The lines of the last pair, without a trimmed tail. Valid until the next call. */
  readonly before = new Lines();
  readonly after = new Lines();
  readonly search: MyersSearch;
  readonly #table = new LineTable(this.before, this.after);
  readonly #beforeCandidates = new Candidates(this.before);
  readonly #afterCandidates = new Candidates(this.after);

  constructor(maxSteps = MAX_SEARCH_STEPS) {
    this.search = new MyersSearch(maxSteps);
  }

  /** Returns the changes in order, with at least one unchanged line between two of them. */
  diff(beforeText: Buffer, afterText: Buffer, options: LineDiffOptions = {}): LineChange[] {
    if (Math.max(beforeText.length, afterText.length) > MAX_TEXT_SIZE) {
      throw new LimitExceeded('a file is too large to compare line by line', MAX_TEXT_SIZE);
    }
    const tail = options.trimTail ? commonTailLength(beforeText, afterText) : 0;
    if (tail > 0) [beforeText, afterText] = [beforeText.subarray(0, -tail), afterText.subarray(0, -tail)];

    const { before, after } = this;
    before.split(beforeText);
    if (beforeText.length === 0 || afterText.length === 0) {
      after.split(afterText);
      const whole = { beforeStart: 0, beforeEnd: before.count, afterStart: 0, afterEnd: after.count };
      return before.count + after.count > 0 ? [whole] : [];
    }
    this.#markChanged(splitLike(before, after, afterText));
    slideGroups(before, after, options.indentHeuristic ?? true);
    slideGroups(after, before, options.indentHeuristic ?? true);
    return collectChanges(before, after);
  }

  #markChanged(middle: Middle): void {
    const { before, after } = this;
    const { start, beforeEnd, afterEnd } = middle;
    before.clearChanged();
    after.clearChanged();
    if (beforeEnd === start || afterEnd === start || !this.#table.identify(middle)) {
      before.changed.fill(1, start, beforeEnd);
      after.changed.fill(1, start, afterEnd);
      return;
    }
    this.#beforeCandidates.select(start, beforeEnd, this.#table.inAfter);
    this.#afterCandidates.select(start, afterEnd, this.#table.inBefore);
    this.search.run(this.#beforeCandidates, this.#afterCandidates);
  }
}

function collectChanges(before: Lines, after: Lines): LineChange[] {
  const changes: LineChange[] = [];
  const deleted = before.changed;
  const added = after.changed;
  const [lastDeleted, lastAdded] = [before.lastChanged(), after.lastChanged()];
  const first = Math.min(before.firstChanged(), after.firstChanged());
  for (let i = first, j = first; i <= lastDeleted || j <= lastAdded; i++, j++) {
    if (deleted[i] === 0 && added[j] === 0) continue;
    const beforeStart = i;
    const afterStart = j;
    while (deleted[i] === 1) i++;
    while (added[j] === 1) j++;
    changes.push({ beforeStart, beforeEnd: i, afterStart, afterEnd: j });
  }
  return changes;
}

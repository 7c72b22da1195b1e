// Myers' "An O(ND) Difference Algorithm and Its Variations" in linear space, with git's two shortcuts for costly boxes.
import { type Candidates, roughSquareRoot } from './candidates.js';
import { type Box, Frontier } from './frontier.js';

/** Up to this many edits from each corner, the search is exact. */
const EXACT_COST = 256;

/** Git has no such limit. Past it, whatever is still unsearched counts as changed. It is two or three seconds' work. */
export const MAX_SEARCH_STEPS = 2 ** 28;

export class MyersSearch {
  readonly #forward = new Frontier(1);
  readonly #backward = new Frontier(-1);
  readonly #maxSteps: number;

  constructor(maxSteps: number) {
    this.#maxSteps = maxSteps;
  }

  /** The work that the last search took. */
  get steps(): number {
    return this.#forward.steps + this.#backward.steps;
  }

  /** Marks as changed the candidates that are not in a longest, or nearly longest, common subsequence. */
  run(before: Candidates, after: Candidates): void {
    this.#forward.steps = this.#backward.steps = 0;
    const maxCost = Math.max(roughSquareRoot(before.count + after.count + 3), EXACT_COST);
    const boxes: Box[] = [{ left: 0, right: before.count, top: 0, bottom: after.count, isCheap: false }];
    for (let box = boxes.pop(); box; box = boxes.pop()) {
      shrink(box, before.ids, after.ids);
      const isFlat = box.left === box.right || box.top === box.bottom;
      const halves = isFlat ? undefined : this.#split(box, before.ids, after.ids, maxCost);
      if (halves) {
        boxes.push(halves[1], halves[0]);
      } else {
        before.markChanged(box.left, box.right);
        after.markChanged(box.top, box.bottom);
      }
    }
  }

  /** Searches from both corners for a point to divide the box at. Gives up once the steps are spent. */
  #split(box: Box, before: Int32Array, after: Int32Array, maxCost: number): [Box, Box] | undefined {
    const forward = this.#forward;
    const backward = this.#backward;
    forward.start(before, after, box);
    backward.start(before, after, box);
    const isOdd = (box.right - box.left + box.bottom - box.top) % 2 === 1;
    for (let cost = 1; this.steps < this.#maxSteps; cost++) {
      if (forward.advance(isOdd ? backward : undefined)) return this.#divide(box, forward, true);
      if (backward.advance(isOdd ? undefined : forward)) return this.#divide(box, backward, true);
      if (box.isCheap) continue;
      if (cost > EXACT_COST && (forward.sawLongSnake || backward.sawLongSnake)) {
        if (forward.findPromising(cost)) return this.#divide(box, forward, false);
        if (backward.findPromising(cost)) return this.#divide(box, backward, false);
      }
      if (cost < maxCost) continue;
      return this.#divide(box, forward.findFurthest() > backward.findFurthest() ? forward : backward, false);
    }
    return undefined;
  }

  /** Divides at the point that `frontier` found. The half that it crossed is cheap, and both are if the paths met. */
  #divide({ left, right, top, bottom }: Box, frontier: Frontier, haveMet: boolean): [Box, Box] {
    const isForward = frontier === this.#forward;
    const x = isForward ? left + frontier.x : right - frontier.x;
    const y = isForward ? top + frontier.y : bottom - frontier.y;
    return [
      { left, right: x, top, bottom: y, isCheap: haveMet || isForward },
      { left: x, right, top: y, bottom, isCheap: haveMet || !isForward },
    ];
  }
}

/** Moves the corners of a box inwards past equal lines. */
function shrink(box: Box, before: Int32Array, after: Int32Array): void {
  let { left, right, top, bottom } = box;
  for (; left < right && top < bottom && before[left] === after[top]; top++) left++;
  for (; left < right && top < bottom && before[right - 1] === after[bottom - 1]; bottom--) right--;
  box.left = left;
  box.right = right;
  box.top = top;
  box.bottom = bottom;
}

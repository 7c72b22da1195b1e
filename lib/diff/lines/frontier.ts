import { withRoomFor } from './lines.js';

/** A run of equal lines longer than this is taken for a sign of the right path. This limit and the next are git's. */
const LONG_SNAKE = 20;
const MIN_PROGRESS_PER_EDIT = 4;

/** A part of the edit graph: old lines from `left` up to `right`, against new lines from `top` up to `bottom`. */
export interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
  /** Whether its cost is known to be low, so that the search takes no shortcut. */
  readonly isCheap: boolean;
}

/**
 * The furthest-reaching paths of Myers' search from one corner of a box. Coordinates count from that corner, so both
 * directions share this code: `x` old lines and `y` new lines in, a path is on the diagonal `x - y`.
 */
export class Frontier {
  readonly #direction: 1 | -1;
  /** The diagonals and lines visited so far. */
  steps = 0;
  /** Whether the last `advance` followed a long run of equal lines. */
  sawLongSnake = false;
  /** The point that the last successful call found. */
  x = 0;
  y = 0;

  #before: Int32Array = new Int32Array(0);
  #after: Int32Array = new Int32Array(0);
  #firstBefore = 0;
  #firstAfter = 0;
  #width = 0;
  #height = 0;
  /** The greatest `x` on each diagonal, at the index `#centre + diagonal`. */
  #reach: Int32Array = new Int32Array(0);
  #centre = 0;
  #lowest = 0;
  #highest = 0;

  constructor(direction: 1 | -1) {
    this.#direction = direction;
  }

  start(before: Int32Array, after: Int32Array, { left, right, top, bottom }: Box): void {
    this.#before = before;
    this.#after = after;
    this.#firstBefore = this.#direction > 0 ? left : right - 1;
    this.#firstAfter = this.#direction > 0 ? top : bottom - 1;
    this.#width = right - left;
    this.#height = bottom - top;
    this.#reach = withRoomFor(this.#reach, this.#width + this.#height + 3);
    this.#centre = this.#height + 1;
    this.#reach[this.#centre] = this.#lowest = this.#highest = 0;
  }

  /** Extends every path by one edit. Stops and returns true where one meets a path of `opposite`. */
  advance(opposite: Frontier | undefined): boolean {
    const before = this.#before;
    const after = this.#after;
    const reach = this.#reach;
    const centre = this.#centre;
    const direction = this.#direction;
    const width = this.#width;
    const height = this.#height;
    // At an edge of the box the range shrinks by one instead, which keeps its parity.
    if (this.#lowest > -height) reach[centre + --this.#lowest - 1] = -1;
    else this.#lowest++;
    if (this.#highest < width) reach[centre + ++this.#highest + 1] = -1;
    else this.#highest--;

    this.sawLongSnake = false;
    for (let left = this.#pathCount, diagonal = this.#firstDiagonal; left > 0; left--, diagonal -= 2 * direction) {
      const from = Math.max(reach[centre + diagonal - 1]! + 1, reach[centre + diagonal + 1]!);
      const limit = Math.min(width, height + diagonal);
      let x = from;
      let i = this.#firstBefore + direction * x;
      let j = this.#firstAfter + direction * (x - diagonal);
      for (; x < limit && before[i] === after[j]; i += direction, j += direction) x++;
      reach[centre + diagonal] = x;
      this.steps += 1 + x - from;
      if (x - from > LONG_SNAKE) this.sawLongSnake = true;
      if (opposite && opposite.#reaches(width - height - diagonal, width - x)) return this.#found(x, diagonal);
    }
    return false;
  }

  /** Finds the best of the paths that have come far for their `cost`, and end in a long run of equal lines. */
  findPromising(cost: number): boolean {
    const least = MIN_PROGRESS_PER_EDIT * cost;
    let best = least;
    for (let left = this.#pathCount, diagonal = this.#firstDiagonal; left > 0; left--) {
      const x = this.#reach[this.#centre + diagonal]!;
      const y = x - diagonal;
      const progress = x + y - Math.abs(diagonal);
      if (progress > best && x < this.#width && y < this.#height && this.#endsInLongSnake(x, y)) {
        best = progress;
        this.#found(x, diagonal);
      }
      diagonal -= 2 * this.#direction;
    }
    return best > least;
  }

  /** Finds the path that has come furthest, and returns how many lines it has passed. */
  findFurthest(): number {
    let best = -1;
    for (let left = this.#pathCount, diagonal = this.#firstDiagonal; left > 0; left--) {
      const x = Math.min(this.#reach[this.#centre + diagonal]!, this.#width, this.#height + diagonal);
      if (2 * x - diagonal > best) {
        best = 2 * x - diagonal;
        this.#found(x, diagonal);
      }
      diagonal -= 2 * this.#direction;
    }
    return best;
  }

  get #pathCount(): number {
    return ((this.#highest - this.#lowest) >> 1) + 1;
  }

  /** Ties go to the path with the most deletions before it, as in git. */
  get #firstDiagonal(): number {
    return this.#direction > 0 ? this.#highest : this.#lowest;
  }

  #reaches(diagonal: number, x: number): boolean {
    return diagonal >= this.#lowest && diagonal <= this.#highest && this.#reach[this.#centre + diagonal]! >= x;
  }

  #endsInLongSnake(x: number, y: number): boolean {
    if (x < LONG_SNAKE || y < LONG_SNAKE) return false;
    for (let back = 1; back <= LONG_SNAKE; back++) {
      const old = this.#before[this.#firstBefore + this.#direction * (x - back)];
      if (old !== this.#after[this.#firstAfter + this.#direction * (y - back)]) return false;
    }
    return true;
  }

  #found(x: number, diagonal: number): true {
    this.x = x;
    this.y = x - diagonal;
    return true;
  }
}

import { checkCount } from '../../../streams/arguments.js';
import type { PageOptions } from './options.js';

const DEFAULT_LIMIT = 20;

/** Counts results that come in any order, and keeps only those that may be on the page or before it. */
export class Ranking<T> {
  total = 0;
  readonly #compare: (a: T, b: T) => number;
  readonly #offset: number;
  readonly #end: number;
  #best: T[] = [];

  /** @param compare Negative if `a` is better. It must never call two results equal, or pages could overlap. */
  constructor({ offset = 0, limit = DEFAULT_LIMIT }: PageOptions, compare: (a: T, b: T) => number) {
    this.#compare = compare;
    this.#offset = checkCount('offset', offset, 0);
    this.#end = offset + (limit === Infinity ? limit : checkCount('limit', limit, 0));
  }

  add(result: T): void {
    this.total++;
    if (this.#best.push(result) > 2 * this.#end) this.#best = this.#best.sort(this.#compare).slice(0, this.#end);
  }

  page(): T[] {
    return this.#best.sort(this.#compare).slice(this.#offset, this.#end);
  }
}

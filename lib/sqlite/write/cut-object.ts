import type { Eventually } from '../../../streams/async/eventually.js';
import type { Cutter } from '../../../streams/chunkers/index.js';
import { isPromise } from '../../../streams/realms.js';

/** An object that has been cut, as a guide to the next. */
export class CutObject {
  /** The number of each chunk. */
  readonly numbers: number[] = [];
  readonly #data: Buffer;
  readonly #cutter: Cutter;
  /** Where each chunk begins, and where the last one ends. */
  readonly #bounds = [0];

  constructor(data: Buffer, cutter: Cutter) {
    this.#data = data;
    this.#cutter = cutter;
  }

  /**
   * Versions of one file tend to arrive together. Comparing with the chunk that came next in the version before costs a
   * small part of finding the cut and hashing, and most often succeeds.
   */
  async cut(before: CutObject | undefined, numberOf: (chunk: Buffer) => Eventually<number>): Promise<void> {
    const data = this.#data;
    const guide = before && before.#cutter === this.#cutter ? before : undefined;
    let positions: Map<number, number> | undefined;
    for (let start = 0, expected = 0, end; start < data.length; start = end) {
      end = start + (guide ? guide.#lengthIfAt(expected, data, start) : 0);
      if (end > start) this.numbers.push(guide!.numbers[expected++]!);
      else {
        end = this.#cutter.cut(data, start, data.length);
        const found = numberOf(data.subarray(start, end));
        const number = isPromise(found) ? await found : found;
        this.numbers.push(number);
        positions ??= new Map(guide?.numbers.map((known, position) => [known, position]));
        expected = (positions.get(number) ?? expected) + 1;
      }
      this.#bounds.push(end);
    }
  }

  /** The length of a chunk if `data` has the same bytes at `start`, and else 0. */
  #lengthIfAt(position: number, data: Buffer, start: number): number {
    // The last chunk ended only because the content did.
    if (position >= this.numbers.length - 1) return 0;
    const from = this.#bounds[position]!;
    const length = this.#bounds[position + 1]! - from;
    const isSame =
      start + length <= data.length && data.compare(this.#data, from, from + length, start, start + length) === 0;
    return isSame ? length : 0;
  }
}

import type { Eventually } from '../../../streams/async/eventually.js';
import type { Cutter } from '../../../streams/chunkers/index.js';
import { isPromise } from '../../../streams/realms.js';

/** An object split into chunks. Its boundaries predict those of the next object. */
export class ChunkedObject {
  /** Each chunk's number within the batch. */
  readonly numbers: number[] = [];
  readonly #data: Buffer;
  readonly #cutter: Cutter;
  /** The start offset of each chunk, then the end of the last. */
  readonly #bounds = [0];

  constructor(data: Buffer, cutter: Cutter) {
    this.#data = data;
    this.#cutter = cutter;
  }

  /**
   * Versions of one file tend to arrive together. Comparing with the next chunk of `previous` usually matches, and is
   * far cheaper than finding a boundary and hashing.
   */
  async split(previous: ChunkedObject | undefined, addChunk: (chunk: Buffer) => Eventually<number>): Promise<void> {
    const data = this.#data;
    const template = previous && previous.#cutter === this.#cutter ? previous : undefined;
    let positions: Map<number, number> | undefined;
    for (let start = 0, expected = 0, end; start < data.length; start = end) {
      end = start + (template ? template.#matchLength(expected, data, start) : 0);
      if (end > start) this.numbers.push(template!.numbers[expected++]!);
      else {
        end = this.#cutter.cut(data, start, data.length);
        const found = addChunk(data.subarray(start, end));
        const number = isPromise(found) ? await found : found;
        this.numbers.push(number);
        positions ??= new Map(template?.numbers.map((known, position) => [known, position]));
        expected = (positions.get(number) ?? expected) + 1;
      }
      this.#bounds.push(end);
    }
  }

  /** Returns the length of the chunk at `position` if `data` has the same bytes at `start`, otherwise 0. */
  #matchLength(position: number, data: Buffer, start: number): number {
    // The last chunk ends at the end of the content, which is not a content-defined boundary.
    if (position >= this.numbers.length - 1) return 0;
    const from = this.#bounds[position]!;
    const length = this.#bounds[position + 1]! - from;
    const isSame =
      start + length <= data.length && data.compare(this.#data, from, from + length, start, start + length) === 0;
    return isSame ? length : 0;
  }
}

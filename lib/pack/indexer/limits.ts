import { checkCount } from '../../../streams/arguments.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { LimitExceeded } from '../../object/errors.js';

const GiB = 1024 * MiB;
const BASIC_EXPANSION = 16 * GiB;
/** Real histories expand by a factor of tens, and one of a few large, slowly changing files by thousands. */
const EXPANSION_PER_BYTE = 10_000;
/** Ranks are kept in 32 bits, and completing a thin pack may double them. */
const MAX_ENTRIES = 2 ** 30;

/** `Infinity` stands for no limit. */
export interface PackLimitOptions {
  /** Bytes in the pack. Default 256 GiB. */
  readonly maxPackSize?: number | undefined;
  /** Default 100 million. */
  readonly maxObjects?: number | undefined;
  /** Bytes in any one object. Default 64 GiB. */
  readonly maxObjectSize?: number | undefined;
  /** Bytes that have to be built to find every id. Default: 16 GiB, and 10,000 more for each byte of the pack. */
  readonly maxExpandedSize?: number | undefined;
}

/** Refuses a pack by what it declares, before the work is done. */
export class PackLimits {
  readonly expansion: Expansion = { spent: new Float64Array(new SharedArrayBuffer(8)), limit: 0 };
  readonly #maxPackSize: number;
  readonly #maxObjects: number;
  readonly #maxObjectSize: number;
  readonly #maxExpandedSize: number | undefined;

  constructor({
    maxPackSize = 256 * GiB,
    maxObjects = 1e8,
    maxObjectSize = 64 * GiB,
    maxExpandedSize,
  }: PackLimitOptions) {
    this.#maxPackSize = checkCount('maxPackSize', maxPackSize, 0);
    this.#maxObjects = Math.min(checkCount('maxObjects', maxObjects, 0), MAX_ENTRIES);
    this.#maxObjectSize = checkCount('maxObjectSize', maxObjectSize, 0);
    this.#maxExpandedSize =
      maxExpandedSize === undefined ? undefined : checkCount('maxExpandedSize', maxExpandedSize, 0);
  }

  checkPackSize(size: number): void {
    this.expansion.limit = this.#maxExpandedSize ?? BASIC_EXPANSION + EXPANSION_PER_BYTE * size;
    if (size > this.#maxPackSize)
      throw new LimitExceeded(`the pack has ${size} bytes or more`, this.#maxPackSize, 'maxPackSize');
  }

  checkCount(count: number): void {
    if (count > this.#maxObjects)
      throw new LimitExceeded(`the pack has ${count} objects`, this.#maxObjects, 'maxObjects');
  }

  /** Counts an object, or a delta's instructions. */
  addObject(size: number): void {
    if (size > this.#maxObjectSize) {
      throw new LimitExceeded(`the pack has an object of ${size} bytes`, this.#maxObjectSize, 'maxObjectSize');
    }
    this.addWork(size);
  }

  addWork(bytes: number): void {
    spend(this.expansion, bytes);
  }
}

/** The bytes that have been built, in memory that threads share. A race between two loses no more than one step's count. */
export interface Expansion {
  readonly spent: Float64Array;
  limit: number;
}

export function spend({ spent, limit }: Expansion, bytes: number): void {
  if ((spent[0]! += bytes) <= limit) return;
  throw new LimitExceeded(`the pack expands to ${spent[0]} bytes or more`, limit, 'maxExpandedSize');
}

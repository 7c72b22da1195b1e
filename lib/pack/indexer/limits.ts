import { checkCount } from '../../../streams/arguments.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { LimitExceeded } from '../../object/errors.js';

const GiB = 1024 * MiB;
const MIN_EXPANSION_LIMIT = 16 * GiB;
/** Real histories expand by a factor of tens, and one of a few large, slowly changing files by thousands. */
const EXPANSION_PER_BYTE = 10_000;
/** Ranks are 32-bit integers, and completing a thin pack may double the number of entries. */
const MAX_ENTRIES = 2 ** 30;

/** `Infinity` means no limit. */
export interface PackLimitOptions {
  /** Bytes in the pack. Default 256 GiB. */
  readonly maxPackSize?: number | undefined;
  /** Default 100 million. */
  readonly maxObjects?: number | undefined;
  /** Bytes in any one object. Default 64 GiB. */
  readonly maxObjectSize?: number | undefined;
  /** Total bytes inflated and rebuilt to compute all ids. Default: 16 GiB, plus 10,000 per byte of the pack. */
  readonly maxExpandedSize?: number | undefined;
}

/** Counts the bytes inflated or rebuilt, in shared memory. A race between threads loses at most one update. */
export interface ExpansionBudget {
  readonly spent: Float64Array;
  limit: number;
}

/** Rejects an oversized pack or a decompression bomb by its declared sizes, before the work is done. */
export class PackLimits {
  readonly expansion: ExpansionBudget = { spent: new Float64Array(new SharedArrayBuffer(8)), limit: 0 };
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
    this.expansion.limit = this.#maxExpandedSize ?? MIN_EXPANSION_LIMIT + EXPANSION_PER_BYTE * size;
    if (size > this.#maxPackSize)
      throw new LimitExceeded(`the pack has ${size} bytes or more`, this.#maxPackSize, 'maxPackSize');
  }

  checkCount(count: number): void {
    if (count > this.#maxObjects)
      throw new LimitExceeded(`the pack has ${count} objects`, this.#maxObjects, 'maxObjects');
  }

  /** Checks the size of an object, or of a delta's instructions, and adds it to the expansion total. */
  addObject(size: number): void {
    if (size > this.#maxObjectSize) {
      throw new LimitExceeded(`the pack has an object of ${size} bytes`, this.#maxObjectSize, 'maxObjectSize');
    }
    this.addExpansion(size);
  }

  addExpansion(bytes: number): void {
    chargeExpansion(this.expansion, bytes);
  }
}

export function chargeExpansion({ spent, limit }: ExpansionBudget, bytes: number): void {
  if ((spent[0]! += bytes) <= limit) return;
  throw new LimitExceeded(`the pack expands to ${spent[0]} bytes or more`, limit, 'maxExpandedSize');
}

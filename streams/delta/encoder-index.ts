import { dataViewOf } from '../bytes/bytes.js';
import { InvalidArgument } from '../errors.js';

/** The base is indexed in blocks of this many bytes. */
export const BLOCK_SIZE = 16;

/** A copy instruction has four bytes for its offset. */
const MAX_BASE_SIZE = 2 ** 32;

/** Bounds the work for each byte of target on repetitive content. */
const MAX_CANDIDATES = 8;

/** The search lengthens its stride after this many misses. Odd strides hit every alignment of a block. */
const MISSES_PER_STRIDE = 64;
const MAX_STRIDE = 15;

/** A match this long ends the search for a longer one. */
const GOOD_MATCH_LENGTH = 4096;

/** Four 32-bit loads cost no more than a rolling hash, and need no warm-up after a match. */
function hashBlock(view: DataView, at: number): number {
  return (
    Math.imul(view.getInt32(at, true), 0x9e3779b1) ^
    Math.imul(view.getInt32(at + 4, true), 0x85ebca6b) ^
    Math.imul(view.getInt32(at + 8, true), 0xc2b2ae35) ^
    Math.imul(view.getInt32(at + 12, true), 0x27d4eb2f)
  );
}

/** Returns how many bytes, up to `maxLength`, are equal from `aStart` in `a` and from `bStart` in `b`. */
function commonPrefixLength(a: DataView, aStart: number, b: DataView, bStart: number, maxLength: number): number {
  const end = aStart + maxLength;
  let i = aStart;
  let j = bStart;
  for (; i + 16 <= end; i += 16, j += 16) {
    const difference =
      (a.getInt32(i, true) ^ b.getInt32(j, true)) |
      (a.getInt32(i + 4, true) ^ b.getInt32(j + 4, true)) |
      (a.getInt32(i + 8, true) ^ b.getInt32(j + 8, true)) |
      (a.getInt32(i + 12, true) ^ b.getInt32(j + 12, true));
    if (difference !== 0) break;
  }
  while (i < end && a.getUint8(i) === b.getUint8(j++)) i++;
  return i - aStart;
}

/** A hash index of a delta base's blocks, for finding matches. It serves any number of targets, and can be reloaded. */
export class DeltaIndex {
  base: Uint8Array = new Uint8Array(0);
  baseView = dataViewOf(this.base);
  /** Where in the base the last match begins. */
  matchStart = 0;
  /** Hash chains: the first block of each bucket, then each block's successor. Blocks count from 1; 0 ends a chain. */
  #chains = new Int32Array(2);
  /** A Bloom-style filter, 8 bits per bucket. Most probes miss, and this makes that branch predictable. */
  #filter = new Uint8Array(2);
  #buckets = 2;
  #shift = 31;

  /** An upper bound on the memory of an index for a base of `size` bytes. */
  static memoryFor(size: number): number {
    return size;
  }

  load(base: Uint8Array): this {
    if (base.length > MAX_BASE_SIZE) throw new InvalidArgument(`a delta's base has at most ${MAX_BASE_SIZE} bytes`);
    const blocks = Math.floor(base.length / BLOCK_SIZE);
    const shift = (this.#shift = Math.clz32(blocks | 1));
    const buckets = (this.#buckets = 2 ** (32 - shift));
    const needed = buckets + blocks + 1;
    const fits = needed <= this.#chains.length && this.#chains.byteLength <= DeltaIndex.memoryFor(base.length) + 4096;
    const chains = (this.#chains = fits ? this.#chains.fill(0, 0, buckets) : new Int32Array(needed));
    const filter = (this.#filter =
      fits && buckets <= this.#filter.length ? this.#filter.fill(0, 0, buckets) : new Uint8Array(buckets));
    const baseView = (this.baseView = dataViewOf(base));
    this.base = base;

    // Backwards, so that each chain begins with the earliest block, which can give the longest match.
    for (let block = blocks, previous = 0; block > 0; block--) {
      const hash = hashBlock(baseView, (block - 1) * BLOCK_SIZE);
      const bucket = hash >>> shift;
      // Of a run of equal blocks, only the first is listed.
      chains[buckets + block] = hash === previous && block < blocks ? chains[buckets + block + 1]! : chains[bucket]!;
      chains[bucket] = block;
      filter[bucket]! |= 1 << ((hash >>> (shift - 3)) & 7);
      previous = hash;
    }
    return this;
  }

  /** Returns a position from `from` to `last` where a block of the base occurs in `target`, or -1. */
  findMatch(target: DataView, from: number, last: number): number {
    const chains = this.#chains;
    const baseView = this.baseView;
    const filter = this.#filter;
    const shift = this.#shift;
    const buckets = this.#buckets;
    for (let at = from, stride = 1, misses = 0; at <= last; at += stride) {
      if (++misses % MISSES_PER_STRIDE === 0 && stride < MAX_STRIDE) stride += 2;
      const hash = hashBlock(target, at);
      if (((filter[hash >>> shift]! >> ((hash >>> (shift - 3)) & 7)) & 1) === 0) continue;
      let block = chains[hash >>> shift]!;
      for (let left = MAX_CANDIDATES; block !== 0 && left > 0; left--, block = chains[buckets + block]!) {
        const start = (block - 1) * BLOCK_SIZE;
        if (baseView.getInt32(start, true) !== target.getInt32(at, true)) continue;
        if (commonPrefixLength(baseView, start, target, at, BLOCK_SIZE) === BLOCK_SIZE) return at;
      }
    }
    return -1;
  }

  /** Returns the length of the longest match for the block at `at`, which `findMatch` found. Sets `matchStart`. */
  longestMatch(target: DataView, at: number, targetSize: number): number {
    const chains = this.#chains;
    const baseView = this.baseView;
    let best = 0;
    let block = chains[hashBlock(target, at) >>> this.#shift]!;
    for (let left = MAX_CANDIDATES; block !== 0 && left > 0; left--, block = chains[this.#buckets + block]!) {
      const start = (block - 1) * BLOCK_SIZE;
      const maxLength = Math.min(this.base.length - start, targetSize - at);
      if (maxLength <= best || best >= GOOD_MATCH_LENGTH) break;
      if (baseView.getUint8(start + best) !== target.getUint8(at + best)) continue;
      const length = commonPrefixLength(baseView, start, target, at, maxLength);
      if (length > best) {
        best = length;
        this.matchStart = start;
      }
    }
    return best;
  }
}

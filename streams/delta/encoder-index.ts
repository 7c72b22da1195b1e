import { wordsOf } from '../bytes/bytes.js';
import { InvalidArgument } from '../errors.js';

/** The base is indexed in blocks of this many bytes. */
export const BLOCK = 16;

/** A copy instruction has four bytes for its offset. */
const MAX_BASE_SIZE = 2 ** 32;

/** Bounds the work for each byte of target on repetitive content. */
const MAX_CANDIDATES = 8;

/** The search lengthens its stride each time it has missed this often. Odd strides meet every alignment of a block. */
const MISSES_PER_STRIDE = 64;
const MAX_STRIDE = 15;

/** A match this long is not worth trying to better. */
const LONG_ENOUGH = 4096;

/** Four loads cost no more than a rolling hash, and need no warm-up after a match. */
function hashBlock(words: DataView, at: number): number {
  return (
    Math.imul(words.getInt32(at, true), 0x9e3779b1) ^
    Math.imul(words.getInt32(at + 4, true), 0x85ebca6b) ^
    Math.imul(words.getInt32(at + 8, true), 0xc2b2ae35) ^
    Math.imul(words.getInt32(at + 12, true), 0x27d4eb2f)
  );
}

/** How many bytes, up to `most`, are the same from `aStart` in `a` and from `bStart` in `b`. */
function sharedLength(a: DataView, aStart: number, b: DataView, bStart: number, most: number): number {
  const end = aStart + most;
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

/** Finds runs of a base by their content. One index serves any number of targets, and then another base. */
export class DeltaIndex {
  base: Uint8Array = new Uint8Array(0);
  words = wordsOf(this.base);
  /** Where in the base the last match begins. */
  matchStart = 0;
  /** The first block of each bucket, then the next block after each block. Blocks count from 1; 0 ends a list. */
  #links = new Int32Array(2);
  /** A bit for each eighth of a bucket. Most probes miss, and this lets the processor predict that. */
  #filter = new Uint8Array(2);
  #buckets = 2;
  #shift = 31;

  /** At most what an index of a base of `size` bytes holds. */
  static memoryFor(size: number): number {
    return size;
  }

  load(base: Uint8Array): this {
    if (base.length > MAX_BASE_SIZE) throw new InvalidArgument(`a delta's base has at most ${MAX_BASE_SIZE} bytes`);
    const blocks = Math.floor(base.length / BLOCK);
    const shift = (this.#shift = Math.clz32(blocks | 1));
    const buckets = (this.#buckets = 2 ** (32 - shift));
    const needed = buckets + blocks + 1;
    const fits = needed <= this.#links.length && this.#links.byteLength <= DeltaIndex.memoryFor(base.length) + 4096;
    const links = (this.#links = fits ? this.#links.fill(0, 0, buckets) : new Int32Array(needed));
    const filter = (this.#filter =
      fits && buckets <= this.#filter.length ? this.#filter.fill(0, 0, buckets) : new Uint8Array(buckets));
    const words = (this.words = wordsOf(base));
    this.base = base;

    // Backwards, so that each list begins with the earliest block, which has the most room to match.
    for (let block = blocks, previous = 0; block > 0; block--) {
      const hash = hashBlock(words, (block - 1) * BLOCK);
      const bucket = hash >>> shift;
      // Of a run of equal blocks, only the first is listed.
      links[buckets + block] = hash === previous && block < blocks ? links[buckets + block + 1]! : links[bucket]!;
      links[bucket] = block;
      filter[bucket]! |= 1 << ((hash >>> (shift - 3)) & 7);
      previous = hash;
    }
    return this;
  }

  /** A position from `from` to `last` where a block of the base occurs in `target`, or -1. */
  seek(target: DataView, from: number, last: number): number {
    const links = this.#links;
    const words = this.words;
    const filter = this.#filter;
    const shift = this.#shift;
    const buckets = this.#buckets;
    for (let at = from, stride = 1, misses = 0; at <= last; at += stride) {
      if (++misses % MISSES_PER_STRIDE === 0 && stride < MAX_STRIDE) stride += 2;
      const hash = hashBlock(target, at);
      if (((filter[hash >>> shift]! >> ((hash >>> (shift - 3)) & 7)) & 1) === 0) continue;
      let block = links[hash >>> shift]!;
      for (let left = MAX_CANDIDATES; block !== 0 && left > 0; left--, block = links[buckets + block]!) {
        const start = (block - 1) * BLOCK;
        if (words.getInt32(start, true) !== target.getInt32(at, true)) continue;
        if (sharedLength(words, start, target, at, BLOCK) === BLOCK) return at;
      }
    }
    return -1;
  }

  /** The length of the longest match for the block at `at`, which `seek` found. Sets `matchStart`. */
  longestMatch(target: DataView, at: number, targetSize: number): number {
    const links = this.#links;
    const words = this.words;
    let best = 0;
    let block = links[hashBlock(target, at) >>> this.#shift]!;
    for (let left = MAX_CANDIDATES; block !== 0 && left > 0; left--, block = links[this.#buckets + block]!) {
      const start = (block - 1) * BLOCK;
      const most = Math.min(this.base.length - start, targetSize - at);
      if (most <= best || best >= LONG_ENOUGH) break;
      if (words.getUint8(start + best) !== target.getUint8(at + best)) continue;
      const length = sharedLength(words, start, target, at, most);
      if (length > best) {
        best = length;
        this.matchStart = start;
      }
    }
    return best;
  }
}

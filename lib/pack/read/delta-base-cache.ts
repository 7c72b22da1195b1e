import { copyBytes, KiB, MiB, NO_BYTES, type Span } from '../../../streams/bytes/bytes.js';

/** The minimum ring space per entry, which bounds the number of `Slot` objects. */
const MIN_SLOT = 512;
const FIRST_SIZE = 256 * KiB;
const MAX_CAPACITY = 2048 * MiB - 1;
const MIN_SCRATCH = 32 * KiB;
const MAX_KEPT_SCRATCH = 2 * MiB;

/** An object's content, valid only until the next call to the cache. */
export interface CachedBase extends Span {
  readonly kind: number;
  /** For content that is kept only briefly: the cost of building it again from a base that stays cached. */
  readonly cost?: number;
}

/** Where one read finds and leaves delta bases. A key is that of a pack entry. */
export interface BaseCache {
  get(key: number): CachedBase | undefined;
  put(key: number, kind: number, content: Span): void;
  /** Gets the `cost` of the object that the read returns, unless that is 0. */
  onBuilt?(cost: number): void;
}

interface Slot {
  readonly key: number;
  readonly kind: number;
  readonly start: number;
  readonly size: number;
  /** How many times the ring had wrapped when this was written. */
  readonly lap: number;
  newer: Slot | undefined;
}

/**
 * Caches delta bases in one ring buffer, so that caching allocates no Buffers for the garbage collector. The newest
 * entry overwrites the oldest. To approximate LRU, a hit in the older half of the ring is copied to the front.
 */
export class DeltaBaseCache implements BaseCache {
  /**
   * How many read-ahead workers have their own cache. While any do, only half of the ring is used, to leave them
   * memory.
   */
  sharers = 0;
  readonly #capacity: number;
  readonly #slots = new Map<number, Slot>();
  #scratch = NO_BYTES;
  #ring = NO_BYTES;
  /** The part of the capacity that is not lent. */
  #limit: number;
  /** How much of the ring has been written, and so takes memory. */
  #touched = 0;
  #head = 0;
  #lap = 0;
  #oldest: Slot | undefined;
  #newest: Slot | undefined;

  constructor(capacity: number) {
    this.#limit = this.#capacity = Math.min(capacity, MAX_CAPACITY);
  }

  get(key: number): CachedBase | undefined {
    let slot = this.#slots.get(key);
    if (!slot) return undefined;
    const age = (this.#lap - slot.lap) * this.#length + this.#head - slot.start;
    if (this.#lap > 0 && age > this.#length / 2) {
      const { kind, start, size } = slot;
      slot = this.#allocate(key, kind, size);
      this.#ring.copyWithin(slot.start, start, start + size);
    }
    return { bytes: this.#ring, start: slot.start, size: slot.size, kind: slot.kind };
  }

  /** Copies `content`, which must not point into the cache. */
  put(key: number, kind: number, content: Span): void {
    if (content.size + MIN_SLOT > this.#limit / 4) return;
    const { start } = this.#allocate(key, kind, content.size);
    copyBytes(content.bytes, content.start, this.#ring, start, content.size);
  }

  /**
   * Returns space for an intermediate result of a delta chain. The two halves of one buffer alternate: they stay in the
   * CPU cache, and copying within a buffer is faster than between two.
   */
  scratch(chainIndex: number, size: number): Span {
    if (size > MAX_KEPT_SCRATCH) return { bytes: Buffer.allocUnsafeSlow(size), start: 0, size };
    if (2 * size > this.#scratch.length)
      this.#scratch = Buffer.allocUnsafeSlow(2 * Math.min(Math.max(2 * size, MIN_SCRATCH), MAX_KEPT_SCRATCH));
    return { bytes: this.#scratch, start: chainIndex % 2 === 0 ? 0 : this.#scratch.length / 2, size };
  }

  /** Leaves this fraction of the capacity to others. If the cache was using some of that, it starts again empty. */
  lend(fraction: number): void {
    this.#limit = Math.floor(this.#capacity * (1 - fraction));
    if (this.#touched > this.#limit) this.clear();
  }

  clear(): void {
    this.#slots.clear();
    this.#ring = this.#scratch = NO_BYTES;
    this.#oldest = this.#newest = undefined;
    this.#head = this.#lap = this.#touched = 0;
  }

  get #length(): number {
    return this.sharers > 0 ? this.#limit / 2 : this.#limit;
  }

  #allocate(key: number, kind: number, size: number): Slot {
    const length = Math.max(size, MIN_SLOT);
    if (this.#head + length > this.#length) {
      this.#evictBefore(Infinity);
      this.#head = 0;
      this.#lap++;
    }
    if (this.#head + length > this.#ring.length) this.#grow(this.#head + length);
    this.#evictBefore(this.#head + length);

    const slot = { key, kind, start: this.#head, size, lap: this.#lap, newer: undefined };
    this.#touched = Math.max(this.#touched, (this.#head += length));
    this.#slots.set(key, slot);
    if (this.#oldest) this.#newest!.newer = slot;
    else this.#oldest = slot;
    return (this.#newest = slot);
  }

  /** Evicts the entries of the previous lap that start below `end`. */
  #evictBefore(end: number): void {
    for (let slot = this.#oldest; slot && slot.lap < this.#lap && slot.start < end; slot = this.#oldest = slot.newer) {
      if (this.#slots.get(slot.key) === slot) this.#slots.delete(slot.key);
    }
  }

  /** Grows in large steps, which means little copying. Untouched pages take no memory, so nothing is wasted. */
  #grow(needed: number): void {
    const length = Math.max(16 * needed, FIRST_SIZE);
    const ring = Buffer.allocUnsafeSlow(length > this.#limit / 8 ? this.#limit : length);
    this.#ring.copy(ring);
    this.#ring = ring;
  }
}

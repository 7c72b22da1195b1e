import { KiB, MiB, NO_BYTES } from '../bytes/bytes.js';
import { MAX_LOCATE } from './byte-source.js';

/** Windows begin at multiples of this. Reading 16 KiB costs little more than reading one byte. */
export const WINDOW_STEP = 16 * KiB;

/** Windows overlap, so that any range passed to `locate` lies inside one. */
export const WINDOW_SIZE = WINDOW_STEP + MAX_LOCATE;

/** Sizes are rounded up to this, so that an evicted buffer often fits the next window. */
const SIZE_STEP = 2 * KiB;
const SEQUENTIAL_RING_SIZE = 32;
const MAX_KEPT_SCRATCH = 1 * MiB;

export interface WindowOwner {
  /** Must drop every reference to the window, whose memory is about to be reused or freed. */
  onEvict(window: Window): void;
}

export interface Window {
  readonly bytes: Buffer;
  /** `undefined` once it is evicted. */
  owner: WindowOwner | undefined;
  index: number;
  /** The CLOCK reference bit: set when a read returns to this window. */
  used: boolean;
}

/** The buffer pool for the windows of all of a database's files. Evicts by CLOCK (second chance) and reuses buffers. */
export class WindowCache {
  readonly #capacity: number;
  #size = 0;
  #windows: Window[] = [];
  #clockHand = 0;
  #ring: Window[] = [];
  #ringSlot = 0;
  #scratch = NO_BYTES;

  constructor(bytes: number) {
    this.#capacity = bytes;
  }

  /**
   * Like `take`, for a sequential read. A scan recycles a small ring of windows, except those that were read again: the
   * ring stays in the CPU cache, and the scan evicts nothing else.
   */
  takeSequential(): Window {
    const slot = (this.#ringSlot = (this.#ringSlot + 1) % SEQUENTIAL_RING_SIZE);
    const oldest = this.#ring[slot];
    return (this.#ring[slot] = oldest && !oldest.used ? evict(oldest) : this.take(WINDOW_SIZE));
  }

  /**
   * Returns a free window of at least `length` bytes, evicting others if the cache is full. A short file takes a short
   * window, so that thousands of small packs fit.
   */
  take(length: number): Window {
    const size = Math.ceil(length / SIZE_STEP) * SIZE_STEP;
    const windows = this.#windows;
    while (this.#size + size > this.#capacity && windows.length > 0) {
      const at = this.#clockHand % windows.length;
      const window = windows[at]!;
      this.#clockHand = at + 1;
      if (window.used) window.used = false;
      else if (window.bytes.length === size) return evict(window);
      else this.#free(at);
    }
    const window = { bytes: Buffer.allocUnsafeSlow(size), owner: undefined, index: -1, used: false };
    windows.push(window);
    this.#size += size;
    return window;
  }

  /** Returns at least `length` bytes for a range that no window holds. Valid only until the next call. */
  scratch(length: number): Buffer {
    if (length > MAX_KEPT_SCRATCH) return Buffer.allocUnsafeSlow(length);
    if (length > this.#scratch.length) this.#scratch = Buffer.allocUnsafeSlow(Math.min(2 * length, MAX_KEPT_SCRATCH));
    return this.#scratch;
  }

  clear(): void {
    for (const window of this.#windows) evict(window);
    this.#windows = [];
    this.#ring = [];
    this.#clockHand = this.#size = 0;
    this.#scratch = NO_BYTES;
  }

  #free(at: number): void {
    const window = evict(this.#windows[at]!);
    this.#windows[at] = this.#windows.at(-1)!;
    this.#windows.pop();
    this.#size -= window.bytes.length;
    // This keeps the ring from reusing it.
    window.used = true;
  }
}

function evict(window: Window): Window {
  window.owner?.onEvict(window);
  window.owner = undefined;
  return window;
}

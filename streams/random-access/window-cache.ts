import { KiB, MiB, NO_BYTES } from '../bytes/bytes.js';
import { MAX_LOCATE } from './byte-source.js';

/** Windows begin at multiples of this. Reading 16 KiB costs little more than reading one byte. */
export const WINDOW_STEP = 16 * KiB;

/** Windows overlap, so that any range passed to `locate` lies inside one. */
export const WINDOW_SIZE = WINDOW_STEP + MAX_LOCATE;

const SEQUENTIAL_RING_SIZE = 32;
const MAX_KEPT_SCRATCH = 1 * MiB;

export interface Window {
  readonly bytes: Buffer;
  /** The owning file's windows by index; `undefined` once this one is evicted. */
  table: Map<number, Window> | undefined;
  index: number;
  /** The CLOCK reference bit: set when a read returns to this window. */
  used: boolean;
}

/** The buffer pool for the windows of all of a database's files. Evicts by CLOCK (second chance) and reuses buffers. */
export class WindowCache {
  readonly #capacity: number;
  #windows: Window[] = [];
  #clockHand = 0;
  #ring: Window[] = [];
  #ringSlot = 0;
  #scratch = NO_BYTES;

  constructor(bytes: number) {
    this.#capacity = Math.max(1, Math.floor(bytes / WINDOW_SIZE));
  }

  /**
   * Like `take`, for a sequential read. A scan recycles a small ring of windows, except those that were read again: the
   * ring stays in the CPU cache, and the scan evicts nothing else.
   */
  takeSequential(): Window {
    const slot = (this.#ringSlot = (this.#ringSlot + 1) % SEQUENTIAL_RING_SIZE);
    const oldest = this.#ring[slot];
    return (this.#ring[slot] = oldest && !oldest.used ? evict(oldest) : this.take());
  }

  /** Returns a free window, evicting one if the cache is full. */
  take(): Window {
    if (this.#windows.length < this.#capacity) {
      const window = { bytes: Buffer.allocUnsafeSlow(WINDOW_SIZE), table: undefined, index: -1, used: false };
      this.#windows.push(window);
      return window;
    }
    for (;;) {
      const window = this.#windows[this.#clockHand]!;
      this.#clockHand = (this.#clockHand + 1) % this.#capacity;
      if (!window.used) return evict(window);
      window.used = false;
    }
  }

  /** Returns at least `length` bytes for a range that no window holds. Valid only until the next call. */
  scratch(length: number): Buffer {
    if (length > MAX_KEPT_SCRATCH) return Buffer.allocUnsafeSlow(length);
    if (length > this.#scratch.length) this.#scratch = Buffer.allocUnsafeSlow(Math.min(2 * length, MAX_KEPT_SCRATCH));
    return this.#scratch;
  }

  clear(): void {
    for (const window of this.#windows) window.table = undefined;
    this.#windows = [];
    this.#ring = [];
    this.#clockHand = 0;
    this.#scratch = NO_BYTES;
  }
}

function evict(window: Window): Window {
  window.table?.delete(window.index);
  window.table = undefined;
  return window;
}

import { KiB, MiB, NO_BYTES } from '../bytes/bytes.js';
import { MAX_LOCATE } from './byte-source.js';

/** Windows begin at multiples of this. Reading 16 KiB costs little more than reading one byte. */
export const WINDOW_STEP = 16 * KiB;

/** Windows overlap, so that a short run always lies inside one. */
export const WINDOW_SIZE = WINDOW_STEP + MAX_LOCATE;

const PASSING_WINDOWS = 32;
const MAX_KEPT_SCRATCH = 1 * MiB;

export interface Window {
  readonly bytes: Buffer;
  /** The table that lists this window, until it is evicted. */
  table: Map<number, Window> | undefined;
  number: number;
  used: boolean;
}

/** The memory behind the windows of all of a database's files. Evicts by second chance, and reuses the buffers. */
export class WindowCache {
  readonly #capacity: number;
  #windows: Window[] = [];
  #hand = 0;
  #passing: Window[] = [];
  #passed = 0;
  #scratch = NO_BYTES;

  constructor(bytes: number) {
    this.#capacity = Math.max(1, Math.floor(bytes / WINDOW_SIZE));
  }

  /**
   * As `take`, for a read that follows on from the last. A pass over a file reuses the few windows that it has just left,
   * unless they were gone back to: they are still in the CPU's cache, and the pass displaces nothing else.
   */
  takeInPassing(): Window {
    const slot = (this.#passed = (this.#passed + 1) % PASSING_WINDOWS);
    const left = this.#passing[slot];
    return (this.#passing[slot] = left && !left.used ? unlist(left) : this.take());
  }

  /** A window that no table lists. */
  take(): Window {
    if (this.#windows.length < this.#capacity) {
      const window = { bytes: Buffer.allocUnsafeSlow(WINDOW_SIZE), table: undefined, number: -1, used: false };
      this.#windows.push(window);
      return window;
    }
    for (;;) {
      const window = this.#windows[this.#hand]!;
      this.#hand = (this.#hand + 1) % this.#capacity;
      if (!window.used) return unlist(window);
      window.used = false;
    }
  }

  /** At least `length` bytes for a run that no window holds, lent until the next call. */
  scratch(length: number): Buffer {
    if (length > MAX_KEPT_SCRATCH) return Buffer.allocUnsafeSlow(length);
    if (length > this.#scratch.length) this.#scratch = Buffer.allocUnsafeSlow(Math.min(2 * length, MAX_KEPT_SCRATCH));
    return this.#scratch;
  }

  clear(): void {
    for (const window of this.#windows) window.table = undefined;
    this.#windows = [];
    this.#passing = [];
    this.#hand = 0;
    this.#scratch = NO_BYTES;
  }
}

function unlist(window: Window): Window {
  window.table?.delete(window.number);
  window.table = undefined;
  return window;
}

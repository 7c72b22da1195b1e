import { copyBytes, KiB } from '../bytes/bytes.js';
import { TempFile } from '../platform/files.js';
import type { StreamBudget } from './stream-budget.js';

const PAGE_SIZE = 16 * KiB;

/** An append-only buffer with random reads: in memory while the budget lasts, then spilled to a temporary file. */
export class Spool {
  size = 0;
  readonly #budget: StreamBudget;
  readonly #skipMemory: boolean;
  #pages: Buffer[] = [];
  #file: TempFile | undefined;

  /**
   * @param expectedSize If this exceeds the available budget, everything goes to disk, leaving the memory to others.
   */
  constructor(budget: StreamBudget, expectedSize = 0) {
    this.#budget = budget;
    this.#skipMemory = expectedSize > budget.available;
  }

  /** One append at a time. `bytes` may be reused once it has finished. */
  async append(bytes: Uint8Array): Promise<void> {
    let done = 0;
    while (done < bytes.length && this.#hasRoomInMemory()) {
      const at = this.size % PAGE_SIZE;
      const length = Math.min(bytes.length - done, PAGE_SIZE - at);
      copyBytes(bytes, done, this.#pages.at(-1)!, at, length);
      done += length;
      this.size += length;
    }
    if (done === bytes.length) return;
    this.#file ??= new TempFile(this.#budget.tmpdir, this.#budget.metrics);
    await this.#file.append(bytes.subarray(done));
    this.size += bytes.length - done;
  }

  readSync(position: number, target: Uint8Array, targetStart: number, length: number): void {
    const inMemory = this.#pages.length * PAGE_SIZE;
    while (length > 0 && position < inMemory) {
      const at = position % PAGE_SIZE;
      const part = Math.min(length, PAGE_SIZE - at);
      copyBytes(this.#pages[(position - at) / PAGE_SIZE]!, at, target, targetStart, part);
      position += part;
      targetStart += part;
      length -= part;
    }
    if (length > 0) this.#file!.readSync(position - inMemory, target, targetStart, length);
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#budget.release(this.#pages.length * PAGE_SIZE);
    this.#pages = [];
    this.#file = undefined;
    await file?.close();
  }

  #hasRoomInMemory(): boolean {
    if (this.size < this.#pages.length * PAGE_SIZE) return true;
    if (this.#file || this.#skipMemory || !this.#budget.tryReserve(PAGE_SIZE)) return false;
    this.#pages.push(Buffer.allocUnsafeSlow(PAGE_SIZE));
    return true;
  }
}

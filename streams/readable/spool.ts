import { copyBytes, KiB } from '../bytes/bytes.js';
import { isTempFileFailure, TempFile } from '../platform/files.js';
import type { StreamBudget } from './stream-budget.js';

const PAGE_SIZE = 16 * KiB;

/** An append-only buffer with random reads: in memory while the budget lasts, then spilled to a temporary file. */
export class Spool {
  size = 0;
  readonly #budget: StreamBudget;
  readonly #skipMemory: boolean;
  #pages: Buffer[] = [];
  #reserved = 0;
  #file: TempFile | undefined;
  #mayExceedBudget = false;
  #exceedsBudget = false;

  /**
   * @param expectedSize If this exceeds the available budget, everything goes to disk, leaving the memory to others.
   */
  constructor(budget: StreamBudget, expectedSize = 0) {
    this.#budget = budget;
    this.#skipMemory = expectedSize > budget.available;
  }

  /**
   * A spool that stays in memory if its file cannot be written, as a table does. It is for what a job computes about its
   * objects. Their content, which may be of any size, belongs in an ordinary one.
   */
  static withMemoryFallback(budget: StreamBudget): Spool {
    const spool = new Spool(budget);
    spool.#mayExceedBudget = true;
    return spool;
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
    try {
      this.#file ??= new TempFile(this.#budget.tmpdir, this.#budget.metrics);
      await this.#file.append(bytes.subarray(done));
      this.size += bytes.length - done;
    } catch (error) {
      if (!this.#mayExceedBudget || !isTempFileFailure(error, this.#budget.tmpdir)) throw error;
      await this.#moveToMemory();
      await this.append(bytes.subarray(done));
    }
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
    this.#budget.release(this.#reserved);
    this.#reserved = 0;
    this.#pages = [];
    this.#file = undefined;
    await file?.close();
  }

  async #moveToMemory(): Promise<void> {
    const file = this.#file;
    const pages: Buffer[] = [];
    for (let at = this.#pages.length * PAGE_SIZE; at < this.size; at += PAGE_SIZE) {
      pages.push(Buffer.allocUnsafeSlow(PAGE_SIZE));
      this.readSync(at, pages.at(-1)!, 0, Math.min(PAGE_SIZE, this.size - at));
    }
    this.#pages = this.#pages.concat(pages);
    this.#file = undefined;
    this.#exceedsBudget = true;
    await file?.close();
  }

  #hasRoomInMemory(): boolean {
    if (this.size < this.#pages.length * PAGE_SIZE) return true;
    if (!this.#exceedsBudget) {
      if (this.#file || this.#skipMemory || !this.#budget.tryReserve(PAGE_SIZE)) return false;
      this.#reserved += PAGE_SIZE;
    }
    this.#pages.push(Buffer.allocUnsafeSlow(PAGE_SIZE));
    return true;
  }
}

import { NO_BYTES } from '../bytes/bytes.js';
import { AlreadyClosed } from '../errors.js';
import type { MemoryBudget } from './memory-budget.js';
import { type Frame, PAGE_SIZE, PageCache, type PageTable } from './page-cache.js';

/** Frees what the garbage collector finds unreachable first. */
const forgotten = new FinalizationRegistry<() => void>((free) => free());
const finalizers = new WeakMap<object, () => void>();

/** Arranges for `free` to run once: at `freeTable(table)`, or else when the table has been collected. */
export function onFree(table: object, free: () => void): void {
  finalizers.set(table, free);
  forgotten.register(table, free, table);
}

/** Returns the memory of columns or records to their budget, sooner than the garbage collector would. */
export function freeTable(...tables: object[]): void {
  for (const table of tables) {
    finalizers.get(table)?.();
    if (finalizers.delete(table)) forgotten.unregister(table);
  }
}

/** Charges `bytes` to the budget for as long as `table` lives, whether or not they fit. */
export function charge<T extends object>(budget: MemoryBudget | undefined, table: T, bytes: number): T {
  if (!budget?.isCeiling) return table;
  budget.reserve(bytes);
  onFree(table, releaser(budget, bytes));
  return table;
}

/** Made here, so that the closure does not keep the table alive. */
const releaser = (budget: MemoryBudget, bytes: number) => (): void => budget.release(bytes);
const pageFreer = (cache: PageCache, table: PageTable) => (): void => cache.free(table);

/** Whether a table of this size may be a plain array. One page is not worth spilling. */
export function fitsInMemory(budget: MemoryBudget | undefined, bytes: number): boolean {
  if (!budget?.isCeiling || bytes <= PAGE_SIZE) return true;
  return bytes <= budget.available - (budget.spill ? 0 : budget.options.pageCacheSize);
}

/** An unbounded array of fixed-size records, at first all zeros, whose pages spill to a temporary file. */
export class PagedRecords {
  /** The page of the last record that was located. Valid only until any spilled table is used again. */
  bytes: Buffer = NO_BYTES;
  readonly width: number;
  readonly #perPage: number;
  readonly #cache: PageCache;
  readonly #table: PageTable;
  #frame: Frame | undefined;

  constructor(budget: MemoryBudget, width: number) {
    this.width = width;
    this.#perPage = Math.floor(PAGE_SIZE / width);
    this.#cache = PageCache.of(budget);
    this.#table = this.#cache.newTable();
    onFree(this, pageFreer(this.#cache, this.#table));
  }

  /** Returns where the record starts in `bytes`. */
  locate(row: number): number {
    const page = Math.floor(row / this.#perPage);
    if (this.#frame?.table !== this.#table || this.#frame.page !== page) {
      if (!finalizers.has(this)) throw new AlreadyClosed('a table was used after it was freed');
      this.bytes = (this.#frame = this.#cache.frameOf(this.#table, page)).bytes;
    }
    return (row - page * this.#perPage) * this.width;
  }

  locateForWriting(row: number): number {
    const start = this.locate(row);
    this.#frame!.isDirty = true;
    return start;
  }

  clear(): void {
    this.#cache.clear(this.#table);
  }
}

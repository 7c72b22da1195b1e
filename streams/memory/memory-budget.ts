import type { Metrics } from '../metrics.js';

export interface MemoryBudgetOptions {
  /** The bytes that can be reserved. */
  readonly limit: number;
  /**
   * The bytes of spilled tables that stay in memory. They are reserved once a table spills, and up to as
   * many again while there is room.
   */
  readonly pageCacheSize: number;
  /** Whether tables and threads are charged too. If not, they take what they need. */
  readonly isCeiling: boolean;
  readonly tmpdir: string | undefined;
  readonly metrics: Metrics;
  /** Called with the total after each change, so that a cache can give way. */
  readonly onChange?: (reserved: number) => void;
}

/**
 * Counts the memory of everything that has no fixed share: tables, threads, queues and occasional caches. It only
 * counts. Whoever is refused spills (see column.ts), evicts, or does without.
 */
export class MemoryBudget {
  readonly options: MemoryBudgetOptions;
  /** The page cache of the spilled tables, if there are any. */
  spill: { readonly isInUse: boolean; close(): Promise<void> } | undefined;
  #reserved = 0;

  constructor(options: MemoryBudgetOptions) {
    this.options = options;
  }

  get isCeiling(): boolean {
    return this.options.isCeiling;
  }

  get available(): number {
    return Math.max(0, this.options.limit - this.#reserved);
  }

  tryReserve(bytes: number): boolean {
    if (bytes > this.available) return false;
    this.reserve(bytes);
    return true;
  }

  /** For the minimum that a job cannot do without. It may overdraw the budget. */
  reserve(bytes: number): void {
    this.#reserved += bytes;
    this.options.onChange?.(this.#reserved);
  }

  release(bytes: number): void {
    this.reserve(-bytes);
  }

  async close(): Promise<void> {
    await this.spill?.close();
  }
}

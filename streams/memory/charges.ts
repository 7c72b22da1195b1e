// Ties a table's share of the budget to its lifetime.
import type { MemoryBudget } from './memory-budget.js';
import { PAGE_SIZE } from './page-cache.js';

/** Frees what the garbage collector finds unreachable first. */
const forgotten = new FinalizationRegistry<() => void>((free) => free());
const finalizers = new WeakMap<object, () => void>();

/**
 * Arranges for `free` to run once: at `freeTable(table)`, or else when the table has been collected. It must not refer
 * to the table.
 */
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
  if (!budget?.isCeiling || bytes <= PAGE_SIZE) return table;
  budget.reserve(bytes);
  onFree(table, () => budget.release(bytes));
  return table;
}

/** Whether a table of this size may be a plain array. A very small one is not worth spilling. */
export function fitsInMemory(budget: MemoryBudget | undefined, bytes: number): boolean {
  if (!budget?.isCeiling || bytes <= Math.min(PAGE_SIZE, budget.options.limit / 64)) return true;
  return bytes <= budget.available - (budget.spill?.isInUse ? 0 : budget.options.pageCacheSize);
}

import { Spool } from '../../readable/spool.js';
import type { StreamBudget } from '../../readable/stream-budget.js';
import { ChunkTable } from './delta-chunk-table.js';

/** @internal A delta chain merged into one table of copies and literals: the state behind a `DeltaChunkList`. */
export interface DeltaPlan {
  readonly table: ChunkTable;
  readonly literals: Spool;
  readonly baseSize: number;
  /** Whether it covers the whole result, not a range of it. */
  readonly whole: boolean;
  readonly budget: StreamBudget;
}

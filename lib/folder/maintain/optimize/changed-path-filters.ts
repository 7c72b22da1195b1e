import { reusingAllocator } from '../../../../streams/bytes/bytes.js';
import { type Column, freeTable } from '../../../../streams/memory/column.js';
import { Phase } from '../../../../streams/phase.js';
import type { OperationOptions } from '../../../../streams/progress.js';
import { Spool } from '../../../../streams/readable/spool.js';
import { isPromise } from '../../../../streams/realms.js';
import { ignore } from '../../../../streams/tolerate.js';
import { TreeComparer } from '../../../diff/tree/compare-trees.js';
import type { CommitGraph } from '../../../history/commit-graph.js';
import {
  defaultFilterSettings,
  encodeFilter,
  type FilterSettings,
  MAX_CHANGED_PATHS,
} from '../../../pack/format/commit-graph/changed-paths.js';
import type { GraphSettings } from './settings.js';
import { FAULTS, type SortedHistory } from './sorted-history.js';

/** The changed-path filter of each commit, by row. They spill to a temporary file. */
export class ChangedPathFilters {
  readonly settings: FilterSettings;
  /** 0 where there is none. */
  readonly lengths: Column;
  readonly #starts: Column;
  readonly #history: SortedHistory;
  readonly #old: CommitGraph | undefined;
  readonly #spool: Spool;
  readonly #comparer: TreeComparer;
  readonly #allocate = reusingAllocator();
  readonly #maxNew: number;

  /** @param old A commit's filter never changes, so those of this graph are reused. */
  constructor(history: SortedHistory, old: CommitGraph | undefined, { filterVersion, maxNewFilters }: GraphSettings) {
    const { table } = history;
    const oldVersion = old?.count ? old.layerAt(old.count - 1).filterSettings?.version : undefined;
    this.settings = defaultFilterSettings(filterVersion ?? oldVersion ?? 1);
    this.lengths = table.newColumn(Uint32Array);
    this.#starts = table.newColumn(Float64Array);
    this.#history = history;
    this.#old = old;
    this.#spool = Spool.withMemoryFallback(table.commits.db.resources.budget);
    this.#comparer = new TreeComparer(table.commits.db);
    this.#maxNew = maxNewFilters;
  }

  /** Goes from children to parents, the direction in which trees are usually deltas of each other. */
  async fill(options: OperationOptions): Promise<void> {
    const { order, levels } = this.#history;
    const phase = new Phase('Finding changed paths', order.length, options);
    const pending: Buffer[] = [];
    for (let at = order.length - 1, size = 0, computed = 0; at >= 0; at--) {
      const row = order[at]!;
      let filter = levels[row] ? this.#reuse(row) : undefined;
      if (levels[row] && !filter && computed++ < this.#maxNew) filter = await this.#compute(row, options.signal);
      if (filter) {
        pending.push(filter);
        this.#starts[row] = size;
        size += this.lengths[row] = filter.length;
      }
      if (!phase.step()) continue;
      await this.#spool.append(Buffer.concat(pending.splice(0)));
      await phase.pause();
    }
  }

  /** The result is valid only until the next call. */
  filterAt(row: number): Buffer {
    const filter = this.#allocate(this.lengths[row]!);
    this.#spool.readSync(this.#starts[row]!, filter, 0, filter.length);
    return filter;
  }

  close(): Promise<void> {
    freeTable(this.lengths, this.#starts);
    return this.#spool.close();
  }

  #reuse(row: number): Buffer | undefined {
    const position = this.#old?.positionOf(this.#history.table.idAt(row)) ?? -1;
    if (position < 0) return undefined;
    const layer = this.#old!.layerAt(position);
    const { version, hashCount } = layer.filterSettings ?? {};
    if (version !== this.settings.version || hashCount !== this.settings.hashCount) return undefined;
    const filter = layer.filterAt(position - layer.firstPosition);
    return filter && Buffer.from(filter);
  }

  async #compute(row: number, signal: AbortSignal | undefined): Promise<Buffer | undefined> {
    const { table } = this.#history;
    const before = table.parentCount(row) > 0 ? table.treeAt(table.parentAt(row, 0)) : undefined;
    try {
      const found = this.#comparer.firstChanges(before, table.treeAt(row), MAX_CHANGED_PATHS + 1, { signal });
      const files = (isPromise(found) ? await found : found).map((change) => (change.after ?? change.before)!.path);
      return encodeFilter(files, this.settings);
    } catch (error) {
      // A partial clone may lack the trees.
      return ignore(FAULTS, error);
    }
  }
}

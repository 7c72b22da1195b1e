import { runPaced } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { charge } from '../../../streams/memory/charges.js';
import { type Column, copyColumn, freeTable } from '../../../streams/memory/column.js';
import { numberAt, sortRecords } from '../../../streams/memory/sort-records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import { Phase } from '../../../streams/phase.js';
import { deflateWhole } from '../../../streams/zlib/deflate.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { NO_ROW } from '../../object/id-set.js';
import { kindOfType } from '../format/entry.js';
import { encodeEntryHeader } from '../format/entry-encoding.js';
import { type DeltaMatch, DeltaWindow } from './delta-window.js';
import type { PackSettings } from './options.js';
import type { PackableStore } from './packable-store.js';
import { FROM_SPOOL, FROM_STORE, type PackPlan } from './plan.js';

/** For a smaller object, a delta's own headers cost more than it saves. */
const MIN_SIZE = 50;

/** The sort key: kind, path hash, whether the object is packed, and inverted size. */
const KEY_LENGTH = 10;

const SPOOL_BATCH = 256 * KiB;

/** One element per row: first the objects to pack, then a thin pack's external bases, which the receiver has. */
export interface SearchColumns {
  /** Where the search allocates its own. */
  readonly tables: Tables;
  readonly pathHashes: Column;
  /** Initially filled in only for the objects that are reused as non-delta entries. */
  readonly sizes: Column;
  /** Only for the objects to pack: the length of the longest chain of reused deltas based on each. */
  readonly heights: Column;
}

/** The sliding-window delta search, for the objects that do not reuse a stored delta. */
export class DeltaSearch {
  readonly #db: PackableStore;
  readonly #plan: PackPlan;
  readonly #settings: PackSettings;
  readonly #columns: SearchColumns;
  readonly #kinds: Column;
  readonly #sizes: Column;
  #batch: Buffer[] = [];
  #spooled = 0;

  constructor(db: PackableStore, plan: PackPlan, settings: PackSettings, columns: SearchColumns) {
    this.#db = db;
    this.#plan = plan;
    this.#settings = settings;
    this.#columns = columns;
    this.#kinds = copyColumn(plan.kinds, columns.tables.column(Uint8Array, columns.sizes.length));
    this.#sizes = columns.sizes;
  }

  async run(): Promise<void> {
    const plan = this.#plan;
    const { window, depth, windowMemory } = this.#settings;
    const { tables } = this.#columns;
    const rows = tables.rowsWhere(this.#kinds.length, (row) => row >= plan.count || plan.bases[row] === NO_ROW);
    // Runs even without a search, so that a missing object is reported before the first byte is written.
    await this.#readHeaders(tables.filter(rows, (row) => row >= plan.count || plan.origins[row] === FROM_STORE));
    if (window === 0 || depth === 0 || !rows.some((row) => !this.#wereCompared(row, rows[0]!))) return;
    const sizes = this.#sizes;
    const maxSize = Math.min(windowMemory / 4, this.#db.resources.maxReadSize);
    const sorted = await this.#sort(tables.filter(rows, (row) => sizes[row]! >= MIN_SIZE && sizes[row]! <= maxSize));
    await this.#search(tables.filter(sorted, (_, at) => this.#hasCandidate(sorted, at)));
  }

  /**
   * Sorts by type and path hash, then external bases first, then largest first: a delta that removes data is shorter
   * than one that adds it.
   */
  async #sort(rows: Column): Promise<Column> {
    const { pathHashes, tables } = this.#columns;
    const write = (i: number, target: Buffer, at: number): void => {
      const row = rows[i]!;
      target[at] = this.#kinds[row]!;
      target.writeUInt32BE(pathHashes[row]!, at + 1);
      target[at + 5] = Number(row < this.#plan.count);
      target.writeUInt32BE(2 ** 32 - 1 - this.#sizes[row]!, at + 6);
      target.writeUInt32BE(row, at + KEY_LENGTH);
    };
    const source = { count: rows.length, width: KEY_LENGTH + 4, keyLength: KEY_LENGTH, write };
    const sorted = await runPaced(sortRecords(tables.budget, source), this.#settings.signal);
    for (let i = 0; i < rows.length; i++) rows[i] = numberAt(sorted, i, KEY_LENGTH, 4);
    freeTable(sorted);
    return rows;
  }

  /** See `WindowEntry.sourcePack`. */
  #sourcePackOf(row: number): number {
    return this.#settings.reuseDeltas && row < this.#plan.count ? this.#plan.origins[row]! : FROM_STORE;
  }

  /** Two non-delta entries of the same pack were already tried against each other when that pack was written. */
  #wereCompared(a: number, b: number): boolean {
    return this.#sourcePackOf(a) >= 0 && this.#sourcePackOf(a) === this.#sourcePackOf(b);
  }

  /** Whether an object is worth reading: as a delta target for an earlier one, or as a base for a later one. */
  #hasCandidate(sorted: Column, at: number): boolean {
    const row = sorted[at]!;
    const end = Math.min(at + this.#settings.window + 1, sorted.length);
    for (let i = Math.max(at - this.#settings.window, 0); i < end; i++) {
      const other = sorted[i]!;
      if (i === at || (i < at ? row : other) >= this.#plan.count) continue;
      if (this.#kinds[other] === this.#kinds[row] && !this.#wereCompared(row, other)) return true;
    }
    return false;
  }

  async #readHeaders(rows: Column): Promise<void> {
    const plan = this.#plan;
    const phase = new Phase('Measuring objects', rows.length, this.#settings);
    let at = 0;
    const options = { signal: this.#settings.signal, areIdsKnown: true };
    for await (const info of this.#db.infoMany(plan.idsOf(rows), options)) {
      const row = rows[at++]!;
      if (!info.error) {
        this.#sizes[row] = info.size;
        this.#kinds[row] = kindOfType(info.type);
        if (row < plan.count) plan.kinds[row] = this.#kinds[row];
      } else {
        this.#ignoreUnreadableBase(row, info.error);
      }
      if (phase.step()) await phase.pause();
    }
  }

  async #search(rows: Column): Promise<void> {
    const plan = this.#plan;
    const { tables } = this.#columns;
    const window = new DeltaWindow(this.#settings, plan.idLength);
    if (rows.length > 0) tables.own(charge(tables.budget, window, this.#settings.windowMemory));
    const phase = new Phase('Compressing objects', rows.length, this.#settings);
    let at = 0;
    let type: string | undefined;
    const { signal } = this.#settings;
    for await (const object of this.#db.readManyVerified(plan.idsOf(rows), { signal, areIdsKnown: true })) {
      const row = rows[at++]!;
      const data = object.error
        ? this.#ignoreUnreadableBase(row, object.error)
        : (object.data ?? (await object.read().catch((error: unknown) => this.#ignoreUnreadableBase(row, error))));
      phase.step();
      if (object.error || !data) continue;
      // A delta inherits the type of its base. The sort used types from entry headers, which may be corrupt.
      if (object.type !== type) window.clear();
      type = object.type;
      const sourcePack = this.#sourcePackOf(row);
      const maxDepth = row < plan.count ? this.#settings.depth - this.#columns.heights[row]! : 0;
      const match = await window.bestMatch(data, sourcePack, maxDepth);
      if (match) await this.#spoolDelta(row, match);
      window.add({ row, data, depth: match ? match.base.depth + 1 : 0, sourcePack, index: undefined }, match?.base);
      await phase.pause();
    }
    await this.#flush();
  }

  /** External bases only make the pack smaller, so one that is missing or corrupt here is skipped. */
  #ignoreUnreadableBase(row: number, error: unknown): undefined {
    if (row >= this.#plan.count && (error instanceof BadObject || error instanceof CorruptObject)) return;
    throw error;
  }

  async #spoolDelta(row: number, { base, delta }: DeltaMatch): Promise<void> {
    const plan = this.#plan;
    const header = encodeEntryHeader(this.#kinds[row]!, delta.length);
    const deflated = await deflateWhole(delta, this.#settings.level);
    plan.origins[row] = FROM_SPOOL;
    plan.bases[row] = base.row;
    plan.offsets[row] = this.#spooled;
    this.#spooled += plan.lengths[row] = header.length + deflated.length;
    this.#batch.push(header, deflated);
    if (this.#spooled - plan.spool.size >= SPOOL_BATCH) await this.#flush();
  }

  #flush(): Promise<void> {
    return this.#plan.spool.append(Buffer.concat(this.#batch.splice(0)));
  }
}

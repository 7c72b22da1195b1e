// Object and delta reuse: finds the stored entries that can be copied into a new pack without being inflated.
import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import type { Column } from '../../../streams/memory/column.js';
import { readRecord } from '../../../streams/memory/records.js';
import { Tables } from '../../../streams/memory/tables.js';
import { Phase } from '../../../streams/phase.js';
import { WINDOW_STEP } from '../../../streams/random-access/window-cache.js';
import { isPromise } from '../../../streams/realms.js';
import { AlreadyClosed, CorruptObject, IOFailure, locateError } from '../../object/errors.js';
import { NO_ROW } from '../../object/id-set.js';
import { ChecksumPass } from '../format/checksum.js';
import { isDelta } from '../format/entry.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import type { ObjectList } from './object-list.js';
import type { PackSettings } from './options.js';
import type { PackableStore } from './packable-store.js';
import type { PackPlan } from './plan.js';

/** A pinned pack holds a descriptor, and a store may have more packs than the process has descriptors. */
const MAX_PINNED = 8;

/** The packs whose index checksum has been verified. */
const verifiedIndexes = new WeakSet<IndexedPackReader>();

/** The objects that are reused from one pack. */
interface PackUse {
  count: number;
  /** By index position: the plan's row plus one. Zero means unused, so untouched pages take no memory. */
  readonly rows: Column;
}

/**
 * Marks every entry that can be reused. The others keep the origin `FROM_STORE`.
 * @param sizes Receives the sizes of the non-delta entries.
 */
export async function planEntryReuse(
  db: PackableStore,
  list: ObjectList,
  plan: PackPlan,
  sizes: Column,
  settings: PackSettings,
): Promise<void> {
  const scratch = new Tables(plan.tables.budget);
  const uses = await locateEntries(db, plan, settings, scratch);
  const mostUsed = [...uses.keys()].sort((a, b) => uses[b]!.count - uses[a]!.count).slice(0, MAX_PINNED);
  for (const origin of mostUsed) {
    try {
      plan.pin(plan.packs[origin]!);
    } catch (error) {
      ignoreUnreadablePack(error);
    }
  }

  await skipCorruptIndexes(plan, settings.signal);
  const rows = inFileOrder(plan, scratch);
  const phase = new Phase('Examining objects', rows.length, settings);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]!;
    try {
      const canCopy = whenResident(() => examineEntry(row, uses, list, plan, sizes, settings));
      if (!(isPromise(canCopy) ? await canCopy : canCopy)) plan.cancelReuse(row);
    } catch (error) {
      ignoreUnreadablePack(error);
      plan.cancelReuse(row);
    }
    if (phase.step()) await phase.pause();
  }
  scratch.free();
}

/**
 * Ignores an error from a corrupt or deleted pack, and rethrows any other. The fallback, a normal read from the store,
 * finds another copy or reports the error.
 */
export function ignoreUnreadablePack(error: unknown): void {
  if (!(error instanceof CorruptObject || error instanceof IOFailure || error instanceof AlreadyClosed)) throw error;
}

/**
 * Cancels reuse from packs whose index is corrupt. A CRC only ties an entry to a row of the index; it is the index
 * checksum that ties that row to an id, and a delta to its base.
 */
async function skipCorruptIndexes(plan: PackPlan, signal: AbortSignal | undefined): Promise<void> {
  const corrupt = new Set<number>();
  for (const [origin, pack] of plan.packs.entries()) {
    if (verifiedIndexes.has(pack)) continue;
    try {
      await new ChecksumPass(pack.index.source, pack.resources.format, signal).finish();
      verifiedIndexes.add(pack);
    } catch (error) {
      ignoreUnreadablePack(locateError(error, pack.name, 0));
      corrupt.add(origin);
    }
  }
  if (corrupt.size === 0) return;
  for (let row = 0; row < plan.count; row++) if (corrupt.has(plan.origins[row]!)) plan.cancelReuse(row);
}

/** Looks up each object in the store's packs. Returns a `PackUse` for each of `plan.packs`. */
async function locateEntries(
  db: PackableStore,
  plan: PackPlan,
  settings: PackSettings,
  scratch: Tables,
): Promise<PackUse[]> {
  const uses: PackUse[] = [];
  const origins = new Map<IndexedPackReader, number>();
  const { count, ids, idLength } = plan;
  const binsha = Buffer.alloc(idLength);
  const locate = (row: number): void => {
    readRecord(ids, row, binsha);
    const found = db.findPacked(binsha);
    const crc = found?.pack.index.crcAt(found.position);
    if (!found || crc === undefined) return;
    const { pack, position } = found;
    const offset = pack.index.offsetAt(position);
    if (offset >= pack.source.size) return;
    let origin = origins.get(pack);
    if (origin === undefined) origins.set(pack, (origin = plan.packs.push(pack) - 1));
    const use = (uses[origin] ??= { count: 0, rows: scratch.column(Uint32Array, pack.index.count) });
    use.count++;
    use.rows[position] = row + 1;
    plan.origins[row] = origin;
    plan.offsets[row] = offset;
    plan.crcs[row] = crc;
  };

  // Roughly in id order, so that each index is read sequentially.
  const prefixOf = (row: number): number => {
    const start = ids.locate(row);
    return ids.bytes[start]! * 16 + (ids.bytes[start + 1]! >> 4);
  };
  const rows = scratch.sortByKey(
    scratch.rowsWhere(count, () => true),
    4096,
    prefixOf,
  );
  const phase = new Phase('Finding objects', count, settings);
  for (let i = 0; i < count; i++) {
    try {
      const pending = whenResident(() => locate(rows[i]!));
      if (pending) await pending;
    } catch (error) {
      ignoreUnreadablePack(error);
    }
    if (phase.step()) await phase.pause();
  }
  return uses;
}

/** Returns the packed rows, ordered so that reading their headers loads each pack window once. */
function inFileOrder({ count, packs, origins, offsets }: PackPlan, scratch: Tables): Column {
  const rows = scratch.rowsWhere(count, (row) => origins[row]! >= 0);
  const starts = [0];
  for (const pack of packs) starts.push(starts.at(-1)! + Math.ceil(pack.source.size / WINDOW_STEP));
  // Scale the keys down so that there are no more of them than objects, even in a large pack.
  const scale = Math.min(1, rows.length / (starts.at(-1)! + 1));
  return scratch.sortByKey(rows, Math.ceil(starts.at(-1)! * scale) + 1, (row) =>
    Math.floor((starts[origins[row]!]! + offsets[row]! / WINDOW_STEP) * scale),
  );
}

/** Fills in the row from its entry header. Returns whether the entry can be reused. */
function examineEntry(
  row: number,
  uses: readonly PackUse[],
  list: ObjectList,
  plan: PackPlan,
  sizes: Column,
  settings: PackSettings,
): boolean {
  const pack = plan.packs[plan.origins[row]!]!;
  const offset = plan.offsets[row]!;
  const entry = pack.entryAt(offset);
  if (!isDelta(entry.kind)) {
    plan.kinds[row] = entry.kind;
    sizes[row] = entry.size;
  } else {
    if (!settings.reuseDeltas || settings.depth === 0) return false;
    const position = pack.layout.positionOf(entry.baseOffset);
    let base = uses[plan.origins[row]!]!.rows[position]! - 1;
    if (base === NO_ROW) {
      const baseId = pack.index.idAt(position);
      base = list.find(baseId);
      if (base === NO_ROW && settings.thin?.has?.(baseId)) base = list.add(baseId);
    }
    if (base === NO_ROW) return false;
    plan.bases[row] = base;
  }
  plan.lengths[row] = pack.layout.endOf(offset) - offset;
  return true;
}

import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import { copyBytes } from '../../../streams/bytes/bytes.js';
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
import { type PackPlan, rowsWhere, sortByKey } from './plan.js';

/** A pinned pack holds a descriptor, and a store may have more packs than the process has descriptors. */
const MAX_PINNED = 8;

/** The packs whose index has matched its checksum. */
const soundIndexes = new WeakSet<IndexedPackReader>();

/** The objects that are taken from one pack. */
interface PackUse {
  count: number;
  /** By position in its index: the row plus one, so that pages which nothing touches take no memory. */
  readonly rows: Uint32Array;
}

/**
 * Plans to copy every entry that can be copied. The others keep the origin `FROM_STORE`.
 * @param sizes Receives the sizes of the objects that are stored whole.
 */
export async function planStoredEntries(
  db: PackableStore,
  list: ObjectList,
  plan: PackPlan,
  sizes: Float64Array,
  settings: PackSettings,
): Promise<void> {
  const uses = await locateEntries(db, plan, settings);
  const busiest = [...uses.keys()].sort((a, b) => uses[b]!.count - uses[a]!.count).slice(0, MAX_PINNED);
  for (const origin of busiest) {
    try {
      plan.pin(plan.packs[origin]!);
    } catch (error) {
      leaveToStore(error);
    }
  }

  await forgetUnsoundIndexes(plan, settings.signal);
  const rows = inFileOrder(plan);
  const phase = new Phase('Examining objects', rows.length, settings);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]!;
    try {
      const canCopy = whenResident(() => examineEntry(row, uses, list, plan, sizes, settings));
      if (!(isPromise(canCopy) ? await canCopy : canCopy)) plan.forgetEntry(row);
    } catch (error) {
      leaveToStore(error);
      plan.forgetEntry(row);
    }
    if (phase.step()) await phase.pause();
  }
}

/** A pack that is damaged or gone is not the end: the store finds another copy, or says what is wrong. */
export function leaveToStore(error: unknown): void {
  if (!(error instanceof CorruptObject || error instanceof IOFailure || error instanceof AlreadyClosed)) throw error;
}

/** A CRC ties an entry to a row of the index. Only the index's checksum ties that row to an id, and a delta to its base. */
async function forgetUnsoundIndexes(plan: PackPlan, signal: AbortSignal | undefined): Promise<void> {
  const unsound = new Set<number>();
  for (const [origin, pack] of plan.packs.entries()) {
    if (soundIndexes.has(pack)) continue;
    try {
      await new ChecksumPass(pack.index.source, pack.resources.format, signal).finish();
      soundIndexes.add(pack);
    } catch (error) {
      leaveToStore(locateError(error, pack.name, 0));
      unsound.add(origin);
    }
  }
  if (unsound.size > 0) plan.origins.forEach((origin, row) => unsound.has(origin) && plan.forgetEntry(row));
}

/** Returns the use of each of `plan.packs`. */
async function locateEntries(db: PackableStore, plan: PackPlan, settings: PackSettings): Promise<PackUse[]> {
  const uses: PackUse[] = [];
  const origins = new Map<IndexedPackReader, number>();
  const { count, ids, idLength } = plan;
  const binsha = Buffer.alloc(idLength);
  const locate = (row: number): void => {
    copyBytes(ids, row * idLength, binsha, 0, idLength);
    const found = db.findPacked(binsha);
    const crc = found?.pack.index.crcAt(found.position);
    if (!found || crc === undefined) return;
    const { pack, position } = found;
    const offset = pack.index.offsetAt(position);
    if (offset >= pack.source.size) return;
    let origin = origins.get(pack);
    if (origin === undefined) origins.set(pack, (origin = plan.packs.push(pack) - 1));
    const use = (uses[origin] ??= { count: 0, rows: new Uint32Array(pack.index.count) });
    use.count++;
    use.rows[position] = row + 1;
    plan.origins[row] = origin;
    plan.offsets[row] = offset;
    plan.crcs[row] = crc;
  };

  // Roughly in the order of ids, so that each index is read from front to back.
  const prefixOf = (row: number): number => ids[row * idLength]! * 16 + (ids[row * idLength + 1]! >> 4);
  const rows = sortByKey(
    rowsWhere(count, () => true),
    4096,
    prefixOf,
  );
  const phase = new Phase('Finding objects', count, settings);
  for (let i = 0; i < count; i++) {
    try {
      const pending = whenResident(() => locate(rows[i]!));
      if (pending) await pending;
    } catch (error) {
      leaveToStore(error);
    }
    if (phase.step()) await phase.pause();
  }
  return uses;
}

/** The packed rows, ordered so that their headers cost one read for each window of a file. */
function inFileOrder({ count, packs, origins, offsets }: PackPlan): Uint32Array {
  const rows = rowsWhere(count, (row) => origins[row]! >= 0);
  const starts = [0];
  for (const pack of packs) starts.push(starts.at(-1)! + Math.ceil(pack.source.size / WINDOW_STEP));
  // A few objects from a large pack need no more keys than there are objects.
  const scale = Math.min(1, rows.length / (starts.at(-1)! + 1));
  return sortByKey(rows, Math.ceil(starts.at(-1)! * scale) + 1, (row) =>
    Math.floor((starts[origins[row]!]! + offsets[row]! / WINDOW_STEP) * scale),
  );
}

/** Fills in the row from its entry, and tells whether the entry can be copied. */
function examineEntry(
  row: number,
  uses: readonly PackUse[],
  list: ObjectList,
  plan: PackPlan,
  sizes: Float64Array,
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

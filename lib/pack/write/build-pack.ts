// The steps of writing a pack, as in `git pack-objects`: list the objects, plan reuse, search for deltas, write.
import { MiB } from '../../../streams/bytes/bytes.js';
import { copyRecords } from '../../../streams/memory/records.js';
import { Tables } from '../../../streams/memory/tables.js';
import { Phase } from '../../../streams/phase.js';
import { Spool } from '../../../streams/readable/spool.js';
import { createHash } from '../../object/hash.js';
import { encodePackHeader } from '../format/entry-encoding.js';
import type { IndexColumns } from '../format/index-rows.js';
import type { Resources } from '../resources.js';
import { DeltaSearch } from './delta-search.js';
import { EntryWriter } from './entry-writer.js';
import { ObjectList } from './object-list.js';
import type { PackObjects, PackSettings } from './options.js';
import { type ChunkSink, PackOutput } from './pack-output.js';
import type { PackableStore } from './packable-store.js';
import { PackPlan } from './plan.js';
import { planEntryReuse } from './reuse-entries.js';
import type { ReusedPack } from './reuse-pack.js';
import { breakDeltaChains, computeWriteOrder } from './write-order.js';

/** With less, large files would get no deltas, and a small budget would make a much larger pack. */
const MIN_WINDOW_MEMORY = 4 * MiB;

export interface WrittenPack {
  /** The trailer checksum, in hex, which also names the pack. */
  readonly checksum: string;
  /** Bytes in the pack. */
  readonly size: number;
  readonly objects: number;
  /** How many of the objects are deltas. */
  readonly deltas: number;
  /** How many were copied from a pack without being inflated. */
  readonly reused: number;
}

/** @internal */
export interface BuiltPack {
  readonly written: WrittenPack;
  /** Only with `forIndex`, and until the caller frees `tables`. */
  readonly columns: IndexColumns;
  readonly tables: Tables;
}

/**
 * @internal Writes a pack to `sink`. Nothing is written until every object has been found.
 * @param forIndex Whether to compute the `crcs` column.
 */
export async function buildPack(
  db: PackableStore,
  objects: PackObjects | ObjectList,
  sink: ChunkSink,
  settings: PackSettings,
  forIndex: boolean,
): Promise<BuiltPack> {
  settings.signal?.throwIfAborted();
  return writePlan(db, await planPack(db, objects, settings), sink, settings, forIndex);
}

/**
 * @internal The second half of `buildPack`. Closes the plan.
 * @param reusedPack An existing pack whose entries are copied before the plan's. `columns` omits them.
 */
export async function writePlan(
  db: PackableStore,
  plan: PackPlan,
  sink: ChunkSink,
  settings: PackSettings,
  forIndex: boolean,
  reusedPack?: ReusedPack,
): Promise<BuiltPack> {
  try {
    const output = new PackOutput(sink, createHash(db.objectFormat), forIndex);
    const total = plan.count + (reusedPack?.count ?? 0);
    output.append(encodePackHeader(total));
    await reusedPack?.copyEntries(output, settings);
    const writer = new EntryWriter(db, plan, settings, output);
    await writer.writeAll(computeWriteOrder(plan));
    const checksum = (await output.finish()).toString('hex');
    const { count, offsets, crcs } = plan;
    return {
      written: { checksum, size: output.size, objects: total, deltas: writer.deltas, reused: writer.reused },
      columns: { count, ids: plan.ids, offsets, crcs, budget: plan.tables.budget },
      tables: plan.tables,
    };
  } finally {
    if (!forIndex) plan.tables.free();
    await plan.close();
  }
}

/**
 * @internal The first half of `buildPack`. Data that only planning needs, `objects` too, is freed on return, since a slow receiver can
 * make writing take long.
 */
export async function planPack(
  db: PackableStore,
  objects: PackObjects | ObjectList,
  settings: PackSettings,
): Promise<PackPlan> {
  const { resources } = db;
  const list = objects instanceof ObjectList ? objects : new ObjectList(resources);
  const [tables, scratch] = [new Tables(resources.memoryBudget), new Tables(resources.memoryBudget)];
  let plan: PackPlan | undefined;
  try {
    if (!(objects instanceof ObjectList))
      await list.addAll(objects, new Phase('Counting objects', undefined, settings));
    const { count } = list;
    if (settings.thin?.bases) await list.addAll(settings.thin.bases, new Phase('Counting bases', undefined, settings));
    const sizes = scratch.column(Float64Array, list.count);

    plan = new PackPlan(list.records, count, Spool.withMemoryFallback(resources.budget), tables);
    // A reused entry is checked only against its CRC, which is less than the `verify` option promises.
    if (!db.verifies) await planEntryReuse(db, list, plan, sizes, settings);
    plan.ids = copyRecords(list.records, tables.records(list.idLength, list.count), list.count);
    const heights = breakDeltaChains(plan, settings.depth, scratch);
    const columns = { tables: scratch, pathHashes: list.pathHashes, sizes, heights };
    await new DeltaSearch(db, plan, withinCeiling(settings, resources), columns).run();
    return plan;
  } catch (error) {
    await plan?.close();
    tables.free();
    throw error;
  } finally {
    list.free();
    scratch.free();
  }
}

function withinCeiling(settings: PackSettings, { memory, memoryBudget }: Resources): PackSettings {
  if (!memoryBudget.isCeiling) return settings;
  return { ...settings, windowMemory: Math.min(settings.windowMemory, Math.max(memory / 4, MIN_WINDOW_MEMORY)) };
}

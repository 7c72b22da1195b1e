// The steps of writing a pack, as in `git pack-objects`: list the objects, plan reuse, search for deltas, write.
import { Phase } from '../../../streams/phase.js';
import { Spool } from '../../../streams/readable/spool.js';
import { createHash } from '../../object/hash.js';
import { encodePackHeader } from '../format/entry-encoding.js';
import type { IndexColumns } from '../format/idx-writer.js';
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
): Promise<{ written: WrittenPack; columns: IndexColumns }> {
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
): Promise<{ written: WrittenPack; columns: IndexColumns }> {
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
      columns: { count, ids: plan.ids, offsets, crcs },
    };
  } finally {
    await plan.close();
  }
}

/**
 * @internal The first half of `buildPack`. Data that only planning needs is freed on return, since a slow receiver can
 * make writing take long.
 */
export async function planPack(
  db: PackableStore,
  objects: PackObjects | ObjectList,
  settings: PackSettings,
): Promise<PackPlan> {
  const list = objects instanceof ObjectList ? objects : new ObjectList(db.objectFormat);
  if (!(objects instanceof ObjectList)) await list.addAll(objects, new Phase('Counting objects', undefined, settings));
  const { count } = list;
  if (settings.thin?.bases) await list.addAll(settings.thin.bases, new Phase('Counting bases', undefined, settings));
  const pathHashes = list.pathHashes.subarray(0, list.count);
  const sizes = new Float64Array(list.count);

  const plan = new PackPlan(db.objectFormat, list.ids, count, new Spool(db.resources.budget));
  try {
    // A reused entry is checked only against its CRC, which is less than the `verify` option promises.
    if (!db.verifies) await planEntryReuse(db, list, plan, sizes, settings);
    plan.ids = Buffer.from(list.ids);
    await new DeltaSearch(db, plan, settings, {
      pathHashes,
      sizes,
      heights: breakDeltaChains(plan, settings.depth),
    }).run();
    return plan;
  } catch (error) {
    await plan.close();
    throw error;
  }
}

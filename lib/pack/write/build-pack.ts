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
import { planStoredEntries } from './reuse-entries.js';
import type { WholePack } from './reuse-pack.js';
import { cutChains, familyOrder } from './write-order.js';

export interface WrittenPack {
  /** The hash that ends the pack and names it, in hex. */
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
 * @internal Sends a pack to `sink`. Nothing is sent until every object has been found.
 * @param forIndex Whether to work out the `crcs` column.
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
 * @internal The second half of `buildPack`. It closes the plan.
 * @param whole A stored pack whose entries go before the plan's. `columns` leaves them out.
 */
export async function writePlan(
  db: PackableStore,
  plan: PackPlan,
  sink: ChunkSink,
  settings: PackSettings,
  forIndex: boolean,
  whole?: WholePack,
): Promise<{ written: WrittenPack; columns: IndexColumns }> {
  try {
    const output = new PackOutput(sink, createHash(db.objectFormat), forIndex);
    const total = plan.count + (whole?.count ?? 0);
    output.append(encodePackHeader(total));
    await whole?.copyEntries(output, settings);
    const writer = new EntryWriter(db, plan, settings, output);
    await writer.writeAll(familyOrder(plan));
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

/** @internal What only planning needs is left behind here, since writing lasts as long as the slowest receiver takes. */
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
    // A copy is checked against a CRC only, which is less than `verify` promises.
    if (!db.verifies) await planStoredEntries(db, list, plan, sizes, settings);
    plan.ids = Buffer.from(list.ids);
    await new DeltaSearch(db, plan, settings, { pathHashes, sizes, heights: cutChains(plan, settings.depth) }).run();
    return plan;
  } catch (error) {
    await plan.close();
    throw error;
  }
}

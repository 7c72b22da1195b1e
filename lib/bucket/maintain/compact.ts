import type { ObjectDBW } from '../../db/object-db-w.js';
import type { CompactJob, GcResult } from '../../repo/store-maintenance.js';
import type { Context } from '../context.js';
import type { BucketSourceSet } from '../read/source-set.js';
import { deleteUnused } from './delete-unused.js';
import { listFiles, sum } from './inventory.js';
import { Repack } from './repack.js';

/** `gc` for a bucket: repacks and prunes, then deletes unused files. */
export async function compact(
  context: Context,
  sourceSet: BucketSourceSet,
  db: ObjectDBW,
  job: CompactJob,
): Promise<GcResult> {
  const { dryRun, expiry = -Infinity, signal, onProgress } = job;
  // A shorter prune age also shortens the delay before files are deleted. Under a minute counts as "now".
  const age = Date.now() - expiry;
  const delay = Math.min(context.settings.sweepDelay, age < 60_000 ? 0 : age);
  const sizeBefore = sum((await listFiles(context, signal)).values());
  const { packs, pruned } = await new Repack(context, sourceSet, db, job).run();
  const deleted = await deleteUnused(context, { delay, dryRun, signal, onProgress });
  return {
    objects: (await db.size()) - (dryRun ? pruned : 0),
    pruned,
    sizeBefore,
    ...(!dryRun && { sizeAfter: deleted.remaining }),
    figures: [
      { key: 'packsMerged', label: 'packs merged', unit: 'count', value: packs },
      { key: 'filesDeleted', label: 'unused files deleted', unit: 'count', value: deleted.files },
      { key: 'bytesDeleted', label: 'freed', unit: 'bytes', value: deleted.freed },
      { key: 'bytesWaiting', label: 'unused, and left for a later gc', unit: 'bytes', value: deleted.waiting },
    ],
  };
}

import type { ObjectDBW } from '../../db/object-db-w.js';
import type { CompactJob, GcResult } from '../../repo/store-maintenance.js';
import type { Context } from '../context.js';
import type { BucketSourceSet } from '../read/source-set.js';
import { sweep } from './delete-unused.js';
import { listFiles, sum } from './inventory.js';
import { Merge } from './merge.js';

export async function compact(
  context: Context,
  backend: BucketSourceSet,
  db: ObjectDBW,
  job: CompactJob,
): Promise<GcResult> {
  const { dryRun, expiry = -Infinity, signal, onProgress } = job;
  // Whoever prunes what is an hour old wants its space as soon. Under a minute counts as "now".
  const age = Date.now() - expiry;
  const delay = Math.min(context.settings.sweepDelay, age < 60_000 ? 0 : age);
  const sizeBefore = sum((await listFiles(context, signal)).values());
  const { packs, pruned } = await new Merge(context, backend, db, job).run();
  const swept = await sweep(context, { delay, dryRun, signal, onProgress });
  return {
    objects: (await db.size()) - (dryRun ? pruned : 0),
    pruned,
    sizeBefore,
    ...(!dryRun && { sizeAfter: swept.remaining }),
    figures: [
      { key: 'packsMerged', label: 'packs merged', unit: 'count', value: packs },
      { key: 'filesDeleted', label: 'unused files deleted', unit: 'count', value: swept.files },
      { key: 'bytesDeleted', label: 'freed', unit: 'bytes', value: swept.freed },
      { key: 'bytesWaiting', label: 'unused, and left for a later gc', unit: 'bytes', value: swept.waiting },
    ],
  };
}

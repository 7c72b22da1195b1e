import type { CompactJob, GcResult } from '../../../repo/store-maintenance.js';
import type { FolderRepository } from '../../folder-repository.js';
import { sizeOfObjects } from '../clean-up.js';
import { GcLock } from '../gc-lock.js';
import { figure, repack } from '../repack.js';
import { Optimizer } from './optimizer.js';

/** The whole of a gc, under git's lock: the repack, and then what makes the repository fast. */
export function compact(repository: FolderRepository, job: CompactJob): Promise<GcResult> {
  const { layout } = repository;
  if (job.dryRun) return repack(repository, job, undefined);
  return GcLock.withLock(layout, async (lock) => {
    const optimizer = await Optimizer.open(repository, job);
    try {
      const { packFile, figures, ...result } = await repack(repository, job, lock);
      job.live.close();
      const { graphCommits, bitmaps, lockedSteps } = await optimizer.run(packFile);
      return {
        ...result,
        sizeAfter: await sizeOfObjects(layout.objectsDir),
        figures: [
          ...figures,
          figure('graphCommits', 'commits in the commit-graph', graphCommits),
          figure('bitmaps', 'commits with a bitmap', bitmaps),
          figure('lockedSteps', 'steps left out for a lock file', lockedSteps),
        ],
      };
    } finally {
      optimizer.close();
    }
  });
}

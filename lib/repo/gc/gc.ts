import { checkCount } from '../../../streams/arguments.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import type { Repository } from '../repository.js';
import type { GcResult } from '../store-maintenance.js';
import { ReachableObjects } from './live-objects.js';
import { checkMayDelete, checkMayPrune, configuredGracePeriod } from './settings.js';

export interface GcOptions extends OperationOptions {
  /**
   * Deletes objects that no ref or reflog reaches, after their grace period. For bare repositories only. Default false.
   */
  readonly prune?: boolean | undefined;
  /**
   * How long an unreachable object is kept after it was last stored, in milliseconds. Default: `gc.pruneExpire`, or 14
   * days.
   */
  readonly gracePeriod?: number | undefined;
  /** Also trains zstd dictionaries, and recompresses everything. For a SQLite file only. Default false. */
  readonly aggressive?: boolean | undefined;
  /** Changes nothing, and reports what would happen. Default false. */
  readonly dryRun?: boolean | undefined;
}

export async function collectGarbage(repo: Repository, options: GcOptions): Promise<GcResult> {
  const { prune = false, gracePeriod, aggressive = false, dryRun = false, signal, onProgress } = options;
  checkRepositories([repo]);
  repo = repo.underlying;
  if (gracePeriod !== undefined) checkCount('gracePeriod', gracePeriod, 0);
  // A string such as 'never' must not count as true.
  if (typeof prune !== 'boolean')
    throw new InvalidArgument('prune is true or false; the age is the option gracePeriod');
  if (typeof aggressive !== 'boolean') throw new InvalidArgument('aggressive is true or false');
  const { maintenance } = repo;
  if (aggressive && !maintenance.prepareRecompression) {
    throw new UnsupportedOperation('gc --aggressive recompresses a SQLite file, and this repository is not one');
  }
  if (!maintenance.compact) throw new UnsupportedOperation('this kind of repository has nothing for gc to do');
  const config = maintenance.config?.();
  checkMayDelete(config);
  if (prune) await checkMayPrune(maintenance);
  const recompress = aggressive && (await maintenance.prepareRecompression?.({ signal, onProgress }));
  signal?.throwIfAborted();

  const expiry = prune ? Date.now() - (gracePeriod ?? configuredGracePeriod(config)) : undefined;
  const live = new ReachableObjects(repo, prune, { signal, onProgress });
  await repo.objects.updateCache(true);
  const result = await repo.objects.trackWrite(maintenance.compact({ dryRun, expiry, live, signal, onProgress }));
  if (!dryRun && result.pruned > 0) await pruneShallow(repo);
  if (dryRun || !recompress) return result;
  const { sizeAfter, figures } = await repo.objects.trackWrite(recompress());
  return { ...result, sizeAfter, figures: [...result.figures, ...figures] };
}

/**
 * Removes pruned commits from the shallow list. Otherwise one that is fetched again with its parents would stay
 * shallow.
 */
async function pruneShallow(repo: Repository): Promise<void> {
  const prunedCommits: string[] = [];
  for (const commit of await repo.shallow()) if (!(await repo.objects.hasObject(commit))) prunedCommits.push(commit);
  if (prunedCommits.length > 0) await repo.maintenance.updateShallow?.([], prunedCommits);
}

import { checkCount } from '../../../streams/arguments.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import type { Repository } from '../repository.js';
import type { GcResult } from '../store-maintenance.js';
import { WalkedObjects } from './live-objects.js';
import { checkMayDelete, checkMayPrune, configuredGracePeriod } from './settings.js';

export interface GcOptions extends OperationOptions {
  /** Drops what no ref or reflog reaches, once its grace period is over. For bare repositories only. Default false. */
  readonly prune?: boolean | undefined;
  /** For how many milliseconds after it was last stored an unreachable object is spared. Default: `gc.pruneExpire`, or 14 days. */
  readonly gracePeriod?: number | undefined;
  /** Changes nothing, and reports what would happen. Default false. */
  readonly dryRun?: boolean | undefined;
}

export async function collectGarbage(repo: Repository, options: GcOptions): Promise<GcResult> {
  const { prune = false, gracePeriod, dryRun = false, signal, onProgress } = options;
  checkRepositories([repo]);
  if (gracePeriod !== undefined) checkCount('gracePeriod', gracePeriod, 0);
  // A string such as 'never' must not count as a yes.
  if (typeof prune !== 'boolean')
    throw new InvalidArgument('prune is true or false; the age is the option gracePeriod');
  const { maintenance: storage } = repo;
  if (!storage.compact) throw new UnsupportedOperation('this kind of repository has nothing for gc to do');
  const config = storage.config?.();
  checkMayDelete(config);
  if (prune) await checkMayPrune(storage);
  signal?.throwIfAborted();

  const expiry = prune ? Date.now() - (gracePeriod ?? configuredGracePeriod(config)) : undefined;
  const live = new WalkedObjects(repo, prune, { signal, onProgress });
  await repo.objects.updateCache(true);
  const result = await repo.objects.track(storage.compact({ dryRun, expiry, live, signal, onProgress }));
  if (!dryRun && result.pruned > 0) await forgetPrunedEnds(repo);
  return result;
}

/** A commit that came back later, with its parents, would otherwise still end the history. */
async function forgetPrunedEnds(repo: Repository): Promise<void> {
  const gone: string[] = [];
  for (const commit of await repo.shallow()) if (!(await repo.objects.hasObject(commit))) gone.push(commit);
  if (gone.length > 0) await repo.maintenance.updateShallow?.([], gone);
}

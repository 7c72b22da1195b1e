// The config settings that limit what gc may delete.
import type { GitConfig } from '../../gitdir/config/config.js';
import { unknownExtensionOf } from '../../gitdir/repository-format.js';
import { UnsupportedOperation } from '../../object/errors.js';
import { promisorRemotes } from '../partial-clone.js';
import type { StoreMaintenance } from '../store-maintenance.js';
import { parseAge } from './age.js';

/** Git's default. */
const DEFAULT_GRACE_PERIOD = 14 * 24 * 3600_000;

export function configuredGracePeriod(config: GitConfig | undefined): number {
  const text = config?.getString('gc.pruneexpire');
  if (text === undefined) return DEFAULT_GRACE_PERIOD;
  return parseAge(text) ?? refuseToPrune(`gc.pruneExpire is '${text}', which is not an age such as 2.weeks.ago`);
}

export function checkMayDelete(config: GitConfig | undefined): void {
  if (!config?.getBoolean('extensions.preciousobjects')) return;
  throw new UnsupportedOperation('this repository sets extensions.preciousObjects, so nothing may be deleted');
}

/** Throws if anything but the refs and reflogs that we can read may keep an object alive. */
export async function checkMayPrune(maintenance: StoreMaintenance): Promise<void> {
  const config = maintenance.config?.();
  checkMayDelete(config);
  if (config?.find('gc.recentobjectshook')) refuseToPrune('it sets gc.recentObjectsHook, which only git can run');
  // Git ignores unknown extensions in repository format version 0, but whoever set one had a reason.
  const extension = config && unknownExtensionOf(config);
  if (extension !== undefined) refuseToPrune(`it sets the unknown extension extensions.${extension}`);
  if (!maintenance.promised && promisorRemotes(config).length > 0) {
    refuseToPrune('it is a partial clone, and this store cannot tell a promised tree from a lost one');
  }
  const obstacle = await maintenance.obstacleToPruning?.();
  if (obstacle) refuseToPrune(obstacle);
}

function refuseToPrune(reason: string): never {
  throw new UnsupportedOperation(`cannot prune this repository: ${reason}`);
}

import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { statIfPresent } from '../../../streams/files.js';
import type { PendingPack } from '../../pack/pending-pack.js';
import type { Inventory } from './inventory.js';

/**
 * Where gc's new pack goes, without an extension. `git repack` takes no lock, and ends by deleting the packs that it saw
 * at its start. If our pack had the name of one of those, each of us could delete the other's new pack. So a pack that
 * equals an old one gets a name that nobody has seen, unless it is all that there is and nothing will be deleted.
 */
export function chooseBasePath(pending: PendingPack, { packs, loose }: Inventory): string {
  const usual = pending.defaultPath();
  const twin = packs.find(({ checksum }) => checksum.equals(pending.checksum!));
  if (!twin && !statIfPresent(`${usual}.pack`)) return usual;
  const isAlone = loose.length === 0 && packs.every(({ base }) => base === twin?.base);
  if (twin && isAlone && path.basename(twin.base).startsWith('pack-')) return twin.base;
  return path.join(pending.folder, `pack-${randomBytes(pending.checksum!.length).toString('hex')}`);
}

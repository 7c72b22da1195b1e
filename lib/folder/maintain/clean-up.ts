// The housekeeping at the end of a gc.
import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { filesIn, looseFoldersIn, packsIn } from './paths.js';

export async function removeEmptyLooseFolders(objectsDir: string): Promise<void> {
  for (const folder of looseFoldersIn(objectsDir)) {
    await pace();
    try {
      fs.rmdirSync(folder);
    } catch {
      // It is not empty.
    }
  }
}

/** Returns the total size in bytes of the pack folder and the loose objects. */
export async function sizeOfObjects(objectsDir: string): Promise<number> {
  let size = 0;
  for (const folder of [path.join(objectsDir, 'pack'), ...looseFoldersIn(objectsDir)]) {
    await pace();
    for (const file of filesIn(folder, /./)) size += statIfPresent(file)?.size ?? 0;
  }
  return size;
}

/** Rewrites `objects/info/packs`, which the dumb HTTP protocol reads, if it exists. */
export function updateInfoPacks({ objectsDir, config }: GitLayout): void {
  const target = path.join(objectsDir, 'info', 'packs');
  if (!statIfPresent(target)) return;
  const lines = packsIn(objectsDir).map((base) => `P ${path.basename(base)}.pack\n`);
  const file = new StagedFile(objectsDir, 'tmp_packs_');
  try {
    file.append(Buffer.from(`${lines.join('')}\n`));
    Permissions.of(config).apply(file.path);
    file.replace(target);
  } finally {
    file.discard();
  }
}

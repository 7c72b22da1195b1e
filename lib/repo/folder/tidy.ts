import fs from 'node:fs';
import path from 'node:path';
import { readIfPresent, statIfPresent } from '../../../streams/files.js';
import { pace } from '../../../streams/pacing.js';
import { StagedFile } from '../../../streams/staged-file.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { filesIn, looseFoldersIn, packsIn, removeFiles } from './files.js';

/** No writer that is still alive leaves its file alone for this long. */
const LITTER_MILLISECONDS = 24 * 3600_000;
const TEMPORARY = /^\.?tmp[_-]/;

/** Removes what killed writers have left. A pack without an index stays: it may be the only copy of something. */
export async function clearLitter(objectsDir: string): Promise<void> {
  const packFolder = path.join(objectsDir, 'pack');
  const isOld = (file: string): boolean => {
    const stats = statIfPresent(file);
    return stats !== undefined && stats.isFile() && Date.now() - stats.mtimeMs > LITTER_MILLISECONDS;
  };
  for (const folder of [objectsDir, packFolder, ...looseFoldersIn(objectsDir)]) {
    await pace();
    removeFiles(filesIn(folder, TEMPORARY).filter(isOld));
  }
  const isOrphan = (file: string): boolean => !statIfPresent(file.replace(/\w+$/, 'pack'));
  removeFiles(
    filesIn(packFolder, /^(?!multi-pack-index).*\.(idx|rev|bitmap|mtimes)$/)
      .filter(isOld)
      .filter(isOrphan),
  );
  // Taking a pack in guards it with a `.keep` until the refs have moved.
  const isOurs = (file: string): boolean => /^gitdb \d+\n$/.test(readIfPresent(file)?.toString() ?? '');
  removeFiles(
    filesIn(packFolder, /\.keep$/)
      .filter(isOld)
      .filter(isOurs),
  );
}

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

/** Bytes in packs, their companions and loose objects. */
export async function sizeOfObjects(objectsDir: string): Promise<number> {
  let size = 0;
  for (const folder of [path.join(objectsDir, 'pack'), ...looseFoldersIn(objectsDir)]) {
    await pace();
    for (const file of filesIn(folder, /./)) size += statIfPresent(file)?.size ?? 0;
  }
  return size;
}

/** Keeps `info/packs`, which git's dumb protocol reads, up to date where there is one. */
export function updatePackList({ objectsDir, config }: GitLayout): void {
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

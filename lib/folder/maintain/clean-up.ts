// The housekeeping at the end of a gc.
import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { filesIn, looseFoldersIn } from './paths.js';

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

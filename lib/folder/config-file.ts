import fs from 'node:fs';
import { readIfPresent, statIfPresent, wrapIOError } from '../../streams/fs/files.js';
import { appendSections } from '../gitdir/config/format.js';
import type { GitLayout } from '../gitdir/discover.js';
import { Permissions } from '../gitdir/permissions.js';
import { followLinks } from '../gitdir/small-files.js';
import { UnsupportedOperation } from '../object/errors.js';
import { LockFiles } from '../refs/files/lock-files.js';

const LOCK_TIMEOUT_MILLISECONDS = 1000;

/** Adds sections to the repository's config, under `config.lock`. */
export async function appendToConfigFile(layout: GitLayout, sections: string): Promise<void> {
  if (layout.commonDir === undefined) {
    throw new UnsupportedOperation(`${layout.objectsDir} is only an objects folder, and has no config`);
  }
  const file = followLinks(layout.config.file);
  const lock = `${file}.lock`;
  const locks = new LockFiles(Permissions.of(layout.config));
  try {
    await locks.lock(file, LOCK_TIMEOUT_MILLISECONDS, undefined);
    // A config may hold passwords, so it keeps its mode, from before it is written until after.
    const mode = statIfPresent(file)?.mode;
    const keepMode = (): void => void (mode && wrapIOError('change the mode of', lock, () => fs.chmodSync(lock, mode)));
    keepMode();
    await locks.stage(lock, [appendSections(readIfPresent(file), sections)]);
    keepMode();
    locks.publish(lock, file);
    await locks.syncFolders();
  } finally {
    await locks.release();
  }
}

import path from 'node:path';
import type { GitLayout } from '../gitdir/discover.js';
import { Permissions } from '../gitdir/permissions.js';
import { formatShallow, readShallow } from '../gitdir/shallow.js';
import { followLinks } from '../gitdir/small-files.js';
import { UnsupportedOperation } from '../object/errors.js';
import { LockFiles } from '../refs/files/lock-files.js';

const LOCK_MILLISECONDS = 1000;

/** Changes the file `shallow` under git's lock. As in git, a whole history has no such file. */
export async function updateShallowFile(
  layout: GitLayout,
  add: readonly string[],
  remove: readonly string[],
): Promise<void> {
  if (layout.commonDir === undefined) {
    throw new UnsupportedOperation(`${layout.objectsDir} is only an objects folder, and cannot be shallow`);
  }
  const file = followLinks(path.join(layout.commonDir, 'shallow'));
  const disk = new LockFiles(Permissions.of(layout.config));
  try {
    await disk.lock(file, LOCK_MILLISECONDS, undefined);
    const commits = new Set([...readShallow(layout), ...add]);
    for (const commit of remove) commits.delete(commit);
    if (commits.size === 0) disk.remove(file);
    else {
      await disk.stage(`${file}.lock`, [formatShallow(commits)]);
      disk.publish(`${file}.lock`, file);
    }
    await disk.syncFolders();
  } finally {
    await disk.release();
  }
}

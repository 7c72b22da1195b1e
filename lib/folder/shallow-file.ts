import path from 'node:path';
import type { GitLayout } from '../gitdir/discover.js';
import { Permissions } from '../gitdir/permissions.js';
import { formatShallow, readShallow } from '../gitdir/shallow.js';
import { followLinks } from '../gitdir/small-files.js';
import { UnsupportedOperation } from '../object/errors.js';
import { LockFiles } from '../refs/files/lock-files.js';

const LOCK_TIMEOUT_MILLISECONDS = 1000;

/** Updates the `shallow` file under `shallow.lock`. As in git, the file is removed when it would be empty. */
export async function updateShallowFile(
  layout: GitLayout,
  add: readonly string[],
  remove: readonly string[],
): Promise<void> {
  if (layout.commonDir === undefined) {
    throw new UnsupportedOperation(`${layout.objectsDir} is only an objects folder, and cannot be shallow`);
  }
  const file = followLinks(path.join(layout.commonDir, 'shallow'));
  const locks = new LockFiles(Permissions.of(layout.config));
  try {
    await locks.lock(file, LOCK_TIMEOUT_MILLISECONDS, undefined);
    const commits = new Set([...readShallow(layout), ...add]);
    for (const commit of remove) commits.delete(commit);
    if (commits.size === 0) locks.remove(file);
    else {
      await locks.stage(`${file}.lock`, [formatShallow(commits)]);
      locks.publish(`${file}.lock`, file);
    }
    await locks.syncFolders();
  } finally {
    await locks.release();
  }
}

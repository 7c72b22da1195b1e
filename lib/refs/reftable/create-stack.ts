import { statIfPresent } from '../../../streams/fs/files.js';
import type { ObjectFormat } from '../../object/id.js';
import type { LockFiles } from '../files/lock-files.js';
import { encodeRef } from './format/encode-records.js';
import { DEFAULTS } from './settings.js';
import { listFileOf } from './stack.js';
import { StackUpdate } from './stack-update.js';

/** Creates a stack that holds only HEAD. An existing stack may hold refs, and is left unchanged. */
export async function createStack(
  lockFiles: LockFiles,
  gitDir: string,
  objectFormat: ObjectFormat,
  head: string,
): Promise<void> {
  const settings = { ...DEFAULTS, objectFormat };
  await lockFiles.lock(listFileOf(gitDir), settings.lockTimeout, undefined);
  if (statIfPresent(listFileOf(gitDir))) return;
  const refs = [encodeRef('HEAD', { name: 'HEAD', target: head }, 1)];
  const update = new StackUpdate(lockFiles, gitDir);
  try {
    await update.stageList([
      await update.stageTable({ minUpdateIndex: 1, maxUpdateIndex: 1, refs, logs: [] }, settings),
    ]);
    update.publish();
  } finally {
    update.cleanUp();
  }
}

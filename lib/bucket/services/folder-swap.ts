import fs from 'node:fs/promises';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { isMissingFile, systemCodeOf } from '../../../streams/errors.js';
import { listIfPresent, syncFolder } from '../../../streams/fs/files.js';
import { newToken } from '../format/keys.js';

/**
 * Milliseconds after which a lock is broken. It is held only for one read and one rename, and breaking it too early
 * just costs its holder a retry.
 */
const STALE_LOCK_AGE = 1000;

export interface Swap {
  /** Writes and fsyncs the new content, creating parent folders. */
  write(staged: string): Promise<void>;
  isExpected(): Promise<boolean>;
}

/**
 * Compare-and-swap on a file, safe against processes that stall or crash. The lock is a folder that contains its
 * holder's new content; renaming that out both publishes it and unlocks. So a holder whose lock was broken cannot
 * write.
 */
export async function swapFile(file: string, staging: string, swap: Swap): Promise<boolean> {
  const token = newToken();
  const ownFolder = path.join(staging, token);
  const lock = path.join(staging, `${path.basename(file)}.lock`);
  try {
    await swap.write(path.join(ownFolder, token));
    await acquireLock(ownFolder, lock);
    if (!(await swap.isExpected())) return false;
    try {
      await fs.rename(path.join(lock, token), file);
    } catch (error) {
      // The lock was broken.
      if (isMissingFile(error)) return false;
      throw error;
    }
    await syncFolder(path.dirname(file));
    return true;
  } finally {
    await fs.rm(path.join(lock, token), { force: true }).catch(() => {});
    await fs.rm(ownFolder, { recursive: true, force: true }).catch(() => {});
  }
}

/** A folder can be renamed over another only if that one is empty. */
async function acquireLock(ownFolder: string, lock: string): Promise<void> {
  let holder: string | undefined;
  for (let since = performance.now(); ; await setTimeout(1 + Math.random() * 4)) {
    try {
      return await fs.rename(ownFolder, lock);
    } catch (error) {
      const code = systemCodeOf(error);
      if (code !== 'ENOTEMPTY' && code !== 'EEXIST' && !(code === 'EPERM' && process.platform === 'win32')) throw error;
    }
    const [name] = listIfPresent(lock);
    // Windows cannot rename over a folder, even an empty one.
    if (name === undefined) await fs.rmdir(lock).catch(() => {});
    else if (name !== holder) [holder, since] = [name, performance.now()];
    else if (performance.now() - since > STALE_LOCK_AGE) await fs.rm(path.join(lock, name), { force: true });
  }
}

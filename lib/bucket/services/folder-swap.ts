import fs from 'node:fs/promises';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { isMissingFile, systemCodeOf } from '../../../streams/errors.js';
import { listIfPresent, syncFolder } from '../../../streams/fs/files.js';
import { newToken } from '../format/keys.js';

/** A lock is held for one read and one rename. Breaking it too early costs its holder a retry, and nothing else. */
const PATIENCE = 1000;

export interface Swap {
  /** Writes the new content, durably, making the folders on the way. */
  write(staged: string): Promise<void>;
  isExpected(): Promise<boolean>;
}

/**
 * Compare-and-swap on a file, among processes that may stall or die. The lock is a folder with its holder's new content
 * inside, and moving that out both publishes it and unlocks. So breaking the lock takes away the holder's means to write.
 */
export async function swapFile(file: string, staging: string, swap: Swap): Promise<boolean> {
  const token = newToken();
  const mine = path.join(staging, token);
  const lock = path.join(staging, `${path.basename(file)}.lock`);
  try {
    await swap.write(path.join(mine, token));
    await takeLock(mine, lock);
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
    await fs.rm(mine, { recursive: true, force: true }).catch(() => {});
  }
}

/** A folder can be renamed over another only if that one is empty. */
async function takeLock(mine: string, lock: string): Promise<void> {
  let holder: string | undefined;
  for (let since = performance.now(); ; await setTimeout(1 + Math.random() * 4)) {
    try {
      return await fs.rename(mine, lock);
    } catch (error) {
      const code = systemCodeOf(error);
      if (code !== 'ENOTEMPTY' && code !== 'EEXIST' && !(code === 'EPERM' && process.platform === 'win32')) throw error;
    }
    const [name] = listIfPresent(lock);
    // Windows renames over no folder at all.
    if (name === undefined) await fs.rmdir(lock).catch(() => {});
    else if (name !== holder) [holder, since] = [name, performance.now()];
    else if (performance.now() - since > PATIENCE) await fs.rm(path.join(lock, name), { force: true });
  }
}

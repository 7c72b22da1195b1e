import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { RepositoryBusy } from '../../repo/errors.js';
import { removeFiles } from './paths.js';

/** As in git, an older lock is stale, even if a process with its pid is running. */
const STALE_MILLISECONDS = 12 * 3600_000;

/**
 * Git's `gc.pid` lock. Without it, two concurrent repacks could each delete the pack that the other had just written.
 */
export class GcLock {
  readonly #file: string;
  /** Git reads the pid and host name. The random third field distinguishes threads of one process. */
  readonly #content = `${process.pid} ${os.hostname()} ${Math.random().toString(36).slice(2)}`;

  private constructor(file: string) {
    this.#file = file;
  }

  static async withLock<T>(layout: GitLayout, work: (lock: GcLock) => Promise<T>): Promise<T> {
    const lock = new GcLock(path.join(layout.commonDir ?? layout.objectsDir, 'gc.pid'));
    lock.#acquire();
    try {
      Permissions.of(layout.config).apply(lock.#file);
      return await work(lock);
    } finally {
      if (lock.#isOurs()) removeFiles([lock.#file]);
    }
  }

  /**
   * Throws if the lock was lost. Call it before deleting anything: two processes may both have found the old lock
   * stale.
   */
  assertHeld(): void {
    if (!this.#isOurs()) throw new RepositoryBusy(this.#file, 'another gc has taken over');
  }

  #isOurs(): boolean {
    return readIfPresent(this.#file)?.toString() === this.#content;
  }

  #acquire(): void {
    const file = this.#file;
    const stats = statIfPresent(file);
    if (stats) {
      const [, pid, host] = /^([1-9]\d{0,8}) (\S+)/.exec(readIfPresent(file)?.toString() ?? '') ?? [];
      if (pid && Date.now() - stats.mtimeMs < STALE_MILLISECONDS && (host !== os.hostname() || isRunning(+pid))) {
        throw new RepositoryBusy(file, `gc is running already, as process ${pid} on ${host}; if not, remove ${file}`);
      }
      removeFiles([file]);
    }
    try {
      fs.writeFileSync(file, this.#content, { flag: 'wx' });
    } catch (error) {
      if (systemCodeOf(error) === 'EEXIST') throw new RepositoryBusy(file, 'another gc has just begun');
      const written = readIfPresent(file)?.toString();
      if (written !== undefined && this.#content.startsWith(written)) removeFiles([file]);
      throw new IOFailure('create', file, error);
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCodeOf(error) === 'EPERM';
  }
}

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { RepositoryBusy } from '../../repo/errors.js';
import { removeFiles } from './paths.js';

/** As in git, an older lock is taken to be left over, whoever has its process id now. */
const STALE_MILLISECONDS = 12 * 3600_000;

/** Git's `gc.pid`. Two repacks at once could each delete the pack that the other had just made. */
export class GcLock {
  readonly #file: string;
  /** Git reads the first two words. The third tells one thread's lock from another's. */
  readonly #text = `${process.pid} ${os.hostname()} ${Math.random().toString(36).slice(2)}`;

  private constructor(file: string) {
    this.#file = file;
  }

  static async during<T>(layout: GitLayout, work: (lock: GcLock) => Promise<T>): Promise<T> {
    const lock = new GcLock(path.join(layout.commonDir ?? layout.objectsDir, 'gc.pid'));
    lock.#take();
    try {
      Permissions.of(layout.config).apply(lock.#file);
      return await work(lock);
    } finally {
      if (lock.#isOurs()) removeFiles([lock.#file]);
    }
  }

  /** Call it before deleting anything: two processes may have found the same lock stale. */
  confirm(): void {
    if (!this.#isOurs()) throw new RepositoryBusy(this.#file, 'another gc has taken over');
  }

  #isOurs(): boolean {
    return readIfPresent(this.#file)?.toString() === this.#text;
  }

  #take(): void {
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
      fs.writeFileSync(file, this.#text, { flag: 'wx' });
    } catch (error) {
      if (systemCodeOf(error) === 'EEXIST') throw new RepositoryBusy(file, 'another gc has just begun');
      const written = readIfPresent(file)?.toString();
      if (written !== undefined && this.#text.startsWith(written)) removeFiles([file]);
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

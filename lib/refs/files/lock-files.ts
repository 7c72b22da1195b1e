import fs from 'node:fs';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { pace } from '../../../streams/async/pacing.js';
import { IOFailure, isMissingFile, systemCodeOf } from '../../../streams/errors.js';
import { ifPresent, syncFile, syncFolder, wrapIOError } from '../../../streams/fs/files.js';
import type { Permissions } from '../../gitdir/permissions.js';
import { RefLocked } from '../errors.js';
import { foldersOf, systemPath } from '../names.js';
import { OpenFile, statOf } from '../open-file.js';
import { entriesOf } from './loose-refs.js';

// Not the globals, which a test runner's fake timers would stop.

/** Git removes empty ref folders, and may do so between our mkdir and our open. */
const MAX_FOLDER_RACES = 8;
const MAX_BACKOFF_MILLISECONDS = 20;

/** The file operations of one transaction. Tracks its lock files, and the folders that still need an fsync. */
export class LockFiles {
  readonly #permissions: Permissions;
  /** Removed by `release`: lock files, and staged files that were not published. */
  readonly #temporaryFiles = new Set<string>();
  readonly #unsyncedFolders = new Set<string>();
  /** If a file is published in one of these, the folder's parent needs an fsync too. */
  readonly #createdFolders = new Set<string>();

  constructor(permissions: Permissions) {
    this.#permissions = permissions;
  }

  /**
   * Locks `file` as git does, by creating `<file>.lock` exclusively. Retries for `timeout` ms, or forever if negative.
   */
  async lock(file: string, timeout: number, signal: AbortSignal | undefined): Promise<void> {
    const lock = `${file}.lock`;
    const deadline = timeout < 0 ? Infinity : performance.now() + timeout;
    for (let backoff = 1; ; backoff = Math.min(2 * backoff, MAX_BACKOFF_MILLISECONDS)) {
      await pace(signal);
      try {
        fs.closeSync(this.create(lock, 'wx'));
        break;
      } catch (error) {
        if (systemCodeOf(error) !== 'EEXIST') throw error;
      }
      if (performance.now() >= deadline) throw new RefLocked(lock);
      await sleep(backoff * (0.5 + Math.random()));
    }
    this.#temporaryFiles.add(lock);
  }

  /** Opens a file, creating its folder if needed. */
  create(file: string, flags: string): number {
    for (let tries = 0; ; tries++) {
      try {
        if (tries > 0) {
          for (const created of this.#permissions.makeFolder(path.dirname(file), systemPath))
            this.#createdFolders.add(created);
        }
        return fs.openSync(systemPath(file), flags);
      } catch (error) {
        if (systemCodeOf(error) === 'ENOENT' && tries < MAX_FOLDER_RACES) continue;
        throw error instanceof IOFailure ? error : new IOFailure('create', file, error);
      }
    }
  }

  /** Writes and fsyncs a file for `publish` to rename. If it is not published, `release` removes it. */
  async stage(file: string, chunks: Iterable<Buffer>): Promise<void> {
    // A stale file from a crashed writer may be owned by another user.
    if (!this.#temporaryFiles.has(file)) this.remove(file);
    this.#temporaryFiles.add(file);
    const fd = this.create(file, 'w');
    try {
      this.#permissions.apply(systemPath(file));
      for (const chunk of chunks) {
        wrapIOError('write', file, () => fs.writeFileSync(fd, chunk));
        await pace();
      }
      await syncFile(fd, file);
    } finally {
      fs.closeSync(fd);
    }
  }

  publish(staged: string, file: string): void {
    OpenFile.releaseHandles(file);
    wrapIOError('replace', file, () => fs.renameSync(systemPath(staged), systemPath(file)));
    this.#temporaryFiles.delete(staged);
    let folder = path.dirname(file);
    this.#unsyncedFolders.add(folder);
    while (this.#createdFolders.has(folder)) this.#unsyncedFolders.add((folder = path.dirname(folder)));
  }

  /** Removes a file if there is one. */
  remove(file: string): void {
    const stats = ifPresent('examine', file, () => fs.lstatSync(systemPath(file), { throwIfNoEntry: false }));
    if (!stats || stats.isDirectory()) return;
    OpenFile.releaseHandles(file);
    ifPresent('remove', file, () => fs.unlinkSync(systemPath(file)));
    this.#unsyncedFolders.add(path.dirname(file));
  }

  /** Fsyncs the changed folders, making the renames and removals so far durable. */
  async syncFolders(): Promise<void> {
    for (const folder of this.#unsyncedFolders) await syncFolder(systemPath(folder));
    this.#unsyncedFolders.clear();
  }

  /** Releases every lock, in reverse order. */
  async release(): Promise<void> {
    let failure: IOFailure | undefined;
    for (const file of [...this.#temporaryFiles].reverse()) {
      try {
        fs.unlinkSync(systemPath(file));
      } catch (error) {
        if (!isMissingFile(error)) failure ??= new IOFailure('remove', file, error);
      }
      await pace();
    }
    this.#temporaryFiles.clear();
    if (failure) throw failure;
  }
}

/**
 * Gives `staged` a modification time in a later second than `file`'s. A running git keeps its copy of `packed-refs`
 * while the inode, size and whole seconds stay the same, and two quick rewrites can bring all three back.
 */
export function makeNewerThan(staged: string, file: string): void {
  const [old, own] = [statOf(file), statOf(staged)];
  const seconds = old && Math.floor(old.mtimeMs / 1000) + 1;
  if (!seconds || !own || own.mtimeMs >= seconds * 1000) return;
  try {
    fs.utimesSync(systemPath(staged), seconds, seconds);
  } catch {
    // Some file systems refuse to set times. Git's own writers take the same risk.
  }
}

/** Removes a tree of empty folders that deleted refs left in a file's way. Returns whether it is gone. */
export function removeEmptyTree(folder: string): boolean {
  const entries = entriesOf(folder);
  if (!entries.every((entry) => entry.endsWith('/') && removeEmptyTree(path.join(folder, entry)))) return false;
  return removeIfEmpty(folder);
}

/** Removes the empty parent folders of these refs, keeping top-level ones such as `refs/heads`. */
export async function removeEmptyFolders(names: readonly string[], fileOf: (name: string) => string): Promise<void> {
  const folders = new Set(names.flatMap((name) => [...foldersOf(name)].slice(0, -1)));
  for (const folder of [...folders].sort().reverse()) {
    removeIfEmpty(fileOf(folder));
    await pace();
  }
}

function removeIfEmpty(folder: string): boolean {
  try {
    fs.rmdirSync(systemPath(folder));
    return true;
  } catch (error) {
    return systemCodeOf(error) === 'ENOENT';
  }
}

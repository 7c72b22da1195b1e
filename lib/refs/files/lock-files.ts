import fs from 'node:fs';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { pace } from '../../../streams/async/pacing.js';
import { IOFailure, isMissingFile, systemCodeOf } from '../../../streams/errors.js';
import { attempt, ifPresent, syncFile, syncFolder } from '../../../streams/fs/files.js';
import type { Permissions } from '../../gitdir/permissions.js';
import { RefLocked } from '../errors.js';
import { foldersOf, systemPath } from '../names.js';
import { OpenFile } from '../open-file.js';
import { entriesOf } from './loose-refs.js';

// Not the globals, which a test runner's fake timers would stop.

/** Git removes empty folders of refs, and may do so between our making one and our using it. */
const MAX_FOLDER_RACES = 8;
const LONGEST_PAUSE = 20;

/** The file operations of one transaction. It remembers its locks, and the folders whose changes are not yet durable. */
export class LockFiles {
  readonly #permissions: Permissions;
  /** The files that go away at the end: locks, and new content that was not published. */
  readonly #temporary = new Set<string>();
  readonly #unsynced = new Set<string>();
  /** New folders: if anything is published in one, its parent has to be synced too. */
  readonly #made = new Set<string>();

  constructor(permissions: Permissions) {
    this.#permissions = permissions;
  }

  /** Takes git's lock on `file`: the right to replace it belongs to whoever created `<file>.lock`. */
  async lock(file: string, timeout: number, signal: AbortSignal | undefined): Promise<void> {
    const lock = `${file}.lock`;
    const deadline = timeout < 0 ? Infinity : performance.now() + timeout;
    for (let pause = 1; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      await pace(signal);
      try {
        fs.closeSync(this.create(lock, 'wx'));
        break;
      } catch (error) {
        if (systemCodeOf(error) !== 'EEXIST') throw error;
      }
      if (performance.now() >= deadline) throw new RefLocked(lock);
      await sleep(pause * (0.5 + Math.random()));
    }
    this.#temporary.add(lock);
  }

  /** Opens a file, making its folder if need be. */
  create(file: string, flags: string): number {
    for (let tries = 0; ; tries++) {
      try {
        if (tries > 0) {
          for (const made of this.#permissions.makeFolder(path.dirname(file), systemPath)) this.#made.add(made);
        }
        return fs.openSync(systemPath(file), flags);
      } catch (error) {
        if (systemCodeOf(error) === 'ENOENT' && tries < MAX_FOLDER_RACES) continue;
        throw error instanceof IOFailure ? error : new IOFailure('create', file, error);
      }
    }
  }

  /** Writes and syncs a file that `publish` will rename, and that is removed otherwise. */
  async stage(file: string, pieces: Iterable<Buffer>): Promise<void> {
    // What a dead writer left may belong to another user.
    if (!this.#temporary.has(file)) this.remove(file);
    this.#temporary.add(file);
    const fd = this.create(file, 'w');
    try {
      this.#permissions.apply(systemPath(file));
      for (const piece of pieces) {
        attempt('write', file, () => fs.writeFileSync(fd, piece));
        await pace();
      }
      await syncFile(fd, file);
    } finally {
      fs.closeSync(fd);
    }
  }

  publish(staged: string, file: string): void {
    OpenFile.letGo(file);
    attempt('replace', file, () => fs.renameSync(systemPath(staged), systemPath(file)));
    this.#temporary.delete(staged);
    let folder = path.dirname(file);
    this.#unsynced.add(folder);
    while (this.#made.has(folder)) this.#unsynced.add((folder = path.dirname(folder)));
  }

  /** Removes a file if there is one. */
  remove(file: string): void {
    const stats = ifPresent('examine', file, () => fs.lstatSync(systemPath(file), { throwIfNoEntry: false }));
    if (!stats || stats.isDirectory()) return;
    OpenFile.letGo(file);
    ifPresent('remove', file, () => fs.unlinkSync(systemPath(file)));
    this.#unsynced.add(path.dirname(file));
  }

  /** Makes the renames and removals so far survive a crash. */
  async syncFolders(): Promise<void> {
    for (const folder of this.#unsynced) await syncFolder(systemPath(folder));
    this.#unsynced.clear();
  }

  /** Gives up every lock, the last taken first. */
  async release(): Promise<void> {
    let failure: IOFailure | undefined;
    for (const file of [...this.#temporary].reverse()) {
      try {
        fs.unlinkSync(systemPath(file));
      } catch (error) {
        if (!isMissingFile(error)) failure ??= new IOFailure('remove', file, error);
      }
      await pace();
    }
    this.#temporary.clear();
    if (failure) throw failure;
  }
}

/** Clears the place for a file, where deleted refs have left folders with nothing in them. */
export function removeEmptyTree(folder: string): boolean {
  const entries = entriesOf(folder);
  if (!entries.every((entry) => entry.endsWith('/') && removeEmptyTree(path.join(folder, entry)))) return false;
  return removeIfEmpty(folder);
}

/** Removes the folders that hold nothing now that these refs' files are gone, short of those like `refs/heads`. */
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

import fs from 'node:fs';
import { pace } from '../../../streams/async/pacing.js';
import { systemCodeOf } from '../../../streams/errors.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import { followLinks } from '../../gitdir/small-files.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import type { ObjectReader } from '../../object/read-parsed.js';
import { RefNameConflict } from '../errors.js';
import { foldersOf, systemPath } from '../names.js';
import { statOf } from '../open-file.js';
import type { WriteSettings } from '../settings.js';
import type { RefChange, RefTransaction } from '../transaction.js';
import { peeledOf } from '../updates.js';
import type { DirectRef, StoredRef } from '../view.js';
import { isSharedRef } from '../worktrees.js';
import type { FilesView } from './files-view.js';
import { LockFiles, makeNewerThan, removeEmptyFolders, removeEmptyTree } from './lock-files.js';
import { formatLooseRef } from './loose-format.js';
import { formatReflogEntry } from './reflog.js';

/** Changes to `packed-refs`, by ref name; `null` deletes. */
type Edits = Map<string, DirectRef | null>;

/**
 * Commits one transaction to the files backend, under git's lock files. A single ref is written as a loose ref. Several
 * go into `packed-refs`, where one rename makes the update atomic, even across a crash.
 */
export class FilesCommit {
  readonly #view: FilesView;
  readonly #objects: ObjectReader;
  readonly #settings: WriteSettings;
  readonly #lockFiles: LockFiles;
  readonly #packedFile: string;
  readonly #locked = new Set<string>();
  /** For rollback: the previous size of each reflog appended to, or `undefined` if it was created. */
  readonly #logSizes = new Map<string, number | undefined>();

  constructor(view: FilesView, objects: ObjectReader, settings: WriteSettings) {
    this.#view = view;
    this.#objects = objects;
    this.#settings = settings;
    this.#lockFiles = new LockFiles(settings.permissions);
    this.#packedFile = followLinks(view.packedFile);
  }

  async run(transaction: RefTransaction): Promise<void> {
    try {
      await this.#write(await this.#planUnderLocks(transaction), transaction.signal);
    } finally {
      this.#view.close();
      await this.#lockFiles.release();
      await removeEmptyFolders([...this.#locked], (name) => this.#view.fileOf(name));
    }
  }

  /**
   * The plan determines which refs to lock, and is valid only if made under those locks, so this repeats until it is.
   */
  async #planUnderLocks(transaction: RefTransaction): Promise<RefChange[]> {
    for (;;) {
      const changes: RefChange[] = [];
      for (const change of transaction.plan(this.#view)) {
        changes.push(change);
        await pace(transaction.signal);
      }
      const missing = changes.map(({ name }) => name).filter((name) => !this.#locked.has(name));
      if (missing.length === 0) return changes;
      // Locking in sorted order prevents deadlock.
      for (const name of missing.sort()) await this.#lock(name, transaction.signal);
    }
  }

  async #lock(name: string, signal: AbortSignal | undefined): Promise<void> {
    this.#locked.add(name);
    try {
      await this.#lockFiles.lock(this.#view.fileOf(name), this.#settings.refTimeout, signal);
    } catch (error) {
      if (systemCodeOf(error) !== 'ENOTDIR') throw error;
      const other = [...foldersOf(name)].find((folder) => statOf(this.#view.fileOf(folder))?.isFile());
      throw other === undefined ? error : new RefNameConflict(name, other);
    }
  }

  async #write(changes: readonly RefChange[], signal: AbortSignal | undefined): Promise<void> {
    const [view, lockFiles] = [this.#view, this.#lockFiles];
    const writes = changes.filter(({ value }) => value !== undefined);
    const deleted = writes.filter(({ value }) => value === null).map(({ name }) => name);
    const edits: Edits = new Map();
    const loose: StoredRef[] = [];
    for (const { name, value } of writes) {
      if (value && (writes.length === 1 || !isSharedRef(name) || value.target !== undefined)) loose.push(value);
      else if (isSharedRef(name)) edits.set(name, (value as DirectRef | null) ?? null);
    }

    for (const ref of loose) await this.#stageLoose(ref);
    // A deletion needs this lock even if the ref is not packed, or `git pack-refs` might be packing it right now.
    if (edits.size > 0) await lockFiles.lock(this.#packedFile, this.#settings.packedTimeout, signal);
    if (writes.length > 1) await this.#packLoose(edits);
    const isPackedStaged = await this.#stagePacked(edits);
    try {
      for (const change of changes) await this.#appendLog(change);
      signal?.throwIfAborted();
      if (isPackedStaged) await this.#publishPacked();
      for (const { name } of loose) lockFiles.publish(`${view.fileOf(name)}.lock`, view.fileOf(name));
    } catch (error) {
      this.#undoLogs();
      throw error;
    }

    // Loose files are removed last: doing so earlier would expose an older packed value.
    for (const name of edits.keys()) await this.#remove(view.fileOf(name));
    for (const name of deleted.filter((candidate) => !edits.has(candidate))) await this.#remove(view.fileOf(name));
    await lockFiles.syncFolders();
    for (const name of deleted) await this.#remove(view.logFileOf(name));
    await removeEmptyFolders(deleted, (name) => view.logFileOf(name));
  }

  async #stageLoose(ref: StoredRef): Promise<void> {
    const file = this.#view.fileOf(ref.name);
    if (statOf(file)?.isDirectory() && !removeEmptyTree(file)) throw new RefNameConflict(ref.name, `${ref.name}/…`);
    await this.#lockFiles.stage(`${file}.lock`, [formatLooseRef(ref)]);
  }

  /** Moves the current values of these refs into `packed-refs`, so that no loose file shadows the new values. */
  async #packLoose(edits: Edits): Promise<void> {
    const currentValues: Edits = new Map();
    for (const name of edits.keys()) {
      await pace();
      try {
        const ref = this.#view.readLoose(name);
        if (ref?.hexsha !== undefined)
          currentValues.set(name, { ...ref, peeled: await this.#peeledIfKnown(ref.hexsha) });
      } catch (error) {
        // Corrupt and symbolic refs cannot be packed. Their loose files are removed at the end.
        if (!(error instanceof CorruptObject)) throw error;
      }
    }
    if (await this.#stagePacked(currentValues)) await this.#publishPacked();
    for (const name of currentValues.keys()) await this.#remove(this.#view.fileOf(name));
    await this.#lockFiles.syncFolders();
  }

  async #peeledIfKnown(hexsha: string): Promise<string | null | undefined> {
    try {
      return await peeledOf(this.#objects, hexsha);
    } catch (error) {
      if (error instanceof BadObject || error instanceof CorruptObject) return undefined;
      throw error;
    }
  }

  /** Writes to `packed-refs.new`, not to the lock file, because the lock must be held past the rename. */
  async #stagePacked(edits: Edits): Promise<boolean> {
    if (![...edits].some(([name, ref]) => ref ?? this.#view.packed().read(name))) return false;
    await this.#lockFiles.stage(`${this.#packedFile}.new`, this.#view.packed().rewrite(edits));
    return true;
  }

  async #publishPacked(): Promise<void> {
    // Closing is cheaper than the copy that `publish` would make for this view.
    this.#view.close();
    makeNewerThan(`${this.#packedFile}.new`, this.#packedFile);
    this.#lockFiles.publish(`${this.#packedFile}.new`, this.#packedFile);
    await this.#lockFiles.syncFolders();
  }

  async #remove(file: string): Promise<void> {
    this.#lockFiles.remove(file);
    await pace();
  }

  async #appendLog({ name, log }: RefChange): Promise<void> {
    if (!log) return;
    const file = this.#view.logFileOf(name);
    const stats = statOf(file);
    const size = stats?.isFile() ? stats.size : undefined;
    if (size === undefined && !this.#settings.autoCreatesReflog(name)) return;
    if (stats?.isDirectory()) removeEmptyTree(file);
    const fd = this.#lockFiles.create(file, 'a');
    this.#logSizes.set(file, size);
    try {
      if (size === undefined) this.#settings.permissions.apply(systemPath(file));
      wrapIOError('write', file, () => fs.writeFileSync(fd, formatReflogEntry(log, this.#objects.objectFormat)));
    } finally {
      fs.closeSync(fd);
    }
    await pace();
  }

  #undoLogs(): void {
    for (const [file, size] of this.#logSizes) {
      try {
        if (size === undefined) this.#lockFiles.remove(file);
        else fs.truncateSync(systemPath(file), size);
      } catch {
        // Report the original error. An extra reflog entry is harmless.
      }
    }
  }
}

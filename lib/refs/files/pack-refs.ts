import fs from 'node:fs';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { ignore, ignoring, tolerate } from '../../../streams/tolerate.js';
import { followLinks } from '../../gitdir/small-files.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import { type ObjectReader, WrongObjectType } from '../../object/read-parsed.js';
import { RefLocked } from '../errors.js';
import { isRefName, systemPath } from '../names.js';
import type { WriteSettings } from '../settings.js';
import { peeledOf } from '../updates.js';
import type { DirectRef } from '../view.js';
import { isSharedRef } from '../worktrees.js';
import type { FilesView } from './files-view.js';
import { LockFiles, makeNewerThan, removeEmptyFolders } from './lock-files.js';
import { filesUnder } from './loose-refs.js';

/** How many loose files are removed before other writers get a turn at the lock of `packed-refs`. */
const BATCH_SIZE = 500;

/**
 * Moves loose refs into `packed-refs`, like `git pack-refs --all`. Symbolic, per-worktree and broken refs stay loose.
 * No step changes the value of a ref, so it may be killed at any point.
 */
export class RefPacker {
  readonly #view: FilesView;
  readonly #objects: ObjectReader;
  readonly #settings: WriteSettings;
  readonly #signal: AbortSignal | undefined;
  readonly #packedFile: string;

  constructor(view: FilesView, objects: ObjectReader, settings: WriteSettings, signal: AbortSignal | undefined) {
    this.#view = view;
    this.#objects = objects;
    this.#settings = settings;
    this.#signal = signal;
    this.#packedFile = followLinks(view.packedFile);
  }

  /** Throws `RefLocked` if `packed-refs` stays locked, and `CorruptObject` if it is damaged. */
  async run(): Promise<void> {
    // The slow part, which reads objects, comes before the lock.
    const refs = await this.#findLoose();
    if (refs.length === 0) return;
    await this.#checkPacked();
    await this.#withPackedLock((locks) => this.#writePacked(refs, locks));
    for (let at = 0, heldFor = 0; at < refs.length; at += BATCH_SIZE) {
      if (at > 0) await sleep(heldFor);
      const names = refs.slice(at, at + BATCH_SIZE).map(({ name }) => name);
      const start = performance.now();
      await this.#withPackedLock((locks) => this.#removeLoose(names, locks));
      heldFor = performance.now() - start;
      await removeEmptyFolders(names, (name) => this.#view.fileOf(name));
    }
  }

  async #findLoose(): Promise<DirectRef[]> {
    const root = path.dirname(this.#view.packedFile);
    const realRoot = realPathOf(root);
    const refs: DirectRef[] = [];
    for (const file of filesUnder(root, 'refs/')) {
      const { name } = file;
      await pace(this.#signal);
      if ('error' in file || !isRefName(name) || !isSharedRef(name)) continue;
      // A file behind a symbolic link may be another repository's ref too, which removing it would delete.
      if (realPathOf(this.#view.fileOf(name)) !== `${realRoot}${toRaw(path.join(path.sep, name))}`) continue;
      const hexsha = this.#looseId(name);
      const unreadable = ignoring(BadObject, CorruptObject, LimitExceeded, WrongObjectType);
      const peeled = hexsha && (await peeledOf(this.#objects, hexsha).catch(unreadable));
      if (hexsha && peeled !== undefined) refs.push({ name, hexsha, peeled });
    }
    return refs;
  }

  /** A ref that is added among damaged or unsorted lines might not be found again. */
  async #checkPacked(): Promise<void> {
    const refs = this.#view.packed().list('');
    while (!refs.next().done) if (shouldYield()) await pace(this.#signal);
  }

  /** A deletion holds the same lock until the loose file is gone, so a ref that is read now cannot be revived. */
  async #writePacked(refs: readonly DirectRef[], locks: LockFiles): Promise<void> {
    const unchanged = new Map<string, DirectRef>();
    for (const ref of refs) {
      if (shouldYield()) await pace(this.#signal);
      if (this.#looseId(ref.name) === ref.hexsha) unchanged.set(ref.name, ref);
    }
    await locks.stage(`${this.#packedFile}.new`, this.#view.packed().rewrite(unchanged));
    this.#view.close();
    makeNewerThan(`${this.#packedFile}.new`, this.#packedFile);
    locks.publish(`${this.#packedFile}.new`, this.#packedFile);
  }

  /** Removes a file only while both locks are held, and `packed-refs` has the same value. */
  async #removeLoose(names: readonly string[], packedLock: LockFiles): Promise<void> {
    for (const name of names) {
      // The ref may be gone, and another be in the place of its folder.
      if (!this.#isRedundant(name)) continue;
      const [file, refLock] = [this.#view.fileOf(name), new LockFiles(this.#settings.permissions)];
      try {
        // Do not wait: its holder may be waiting for the lock of `packed-refs`.
        await refLock.lock(file, 0, this.#signal);
        // The removal is durable before that lock is released, so a power cut cannot undo it after a deletion.
        if (this.#isRedundant(name)) packedLock.remove(file);
      } catch (error) {
        ignore([RefLocked], error);
      } finally {
        await refLock.release();
      }
    }
  }

  #isRedundant(name: string): boolean {
    const hexsha = this.#looseId(name);
    return hexsha !== undefined && hexsha === this.#view.packed().read(name)?.hexsha;
  }

  async #withPackedLock(work: (locks: LockFiles) => Promise<void>): Promise<void> {
    const locks = new LockFiles(this.#settings.permissions);
    try {
      await locks.lock(this.#packedFile, this.#settings.packedTimeout, this.#signal);
      await work(locks);
      await locks.syncFolders();
    } finally {
      await locks.release();
    }
  }

  #looseId(name: string): string | undefined {
    return tolerate([CorruptObject], () => this.#view.readLoose(name))?.hexsha;
  }
}

/** The bytes of a path, one character each, since a ref's name need not be UTF-8. */
const toRaw = (file: string): string => Buffer.from(systemPath(file)).toString('latin1');

function realPathOf(file: string): string | undefined {
  try {
    return fs.realpathSync.native(systemPath(file), 'latin1');
  } catch {
    // It is gone, or a link that leads nowhere.
    return undefined;
  }
}

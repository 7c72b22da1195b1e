import { statIfPresent } from '../../../streams/fs/files.js';
import { shouldYield, pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { type Column, newColumn } from '../../../streams/memory/column.js';
import { Permissions } from '../../gitdir/permissions.js';
import { NO_ROW } from '../../object/id-set.js';
import { mtimesChunks } from '../../pack/format/mtimes.js';
import { PackIndex } from '../../pack/format/idx.js';
import type { PendingPack } from '../../pack/staging/pending-pack.js';
import type { Resources } from '../../pack/resources.js';
import { fillPack } from '../../pack/write/create-pack.js';
import type { PackObject } from '../../pack/write/options.js';
import { RepositoryBusy } from '../../repo/errors.js';
import type { FolderRepository } from '../folder-repository.js';
import { DeletionRule } from '../../repo/gc/deletion-rule.js';
import { pruneBlockedByCorruption } from '../../repo/gc/live-objects.js';
import type { GcResult, CompactJob, StorageFigure } from '../../repo/store-maintenance.js';
import * as files from './paths.js';
import type { GcLock } from './gc-lock.js';
import { type ObjectFile, Inventory, isKeptPack } from './inventory.js';
import { addKeptCopies } from './kept-copies.js';
import { isPackInProgress, removeLeftovers } from './leftovers.js';
import { removeEmptyLooseFolders, sizeOfObjects } from './clean-up.js';
import { updateInfoPacks, updateServerInfo } from './server-info.js';

/** The age at which git treats another gc's lock as stale. */
const MAX_REPACK_MILLISECONDS = 12 * 3600_000;

/** What the repack does with an object. */
const Action = {
  /** It stays in a file that is not deleted. */
  Leave: 0,
  Pack: 1,
  Prune: 2,
} as const;

export interface Repacked extends GcResult {
  /** The path of the new pack, if there is one. */
  readonly packFile?: string | undefined;
}

/**
 * Repacks a repository into one pack. Nothing is deleted until the new pack is durable, so it is safe to kill at any
 * point. Without `lock`, it is a dry run.
 */
export function repack(repository: FolderRepository, job: CompactJob, lock: GcLock | undefined): Promise<Repacked> {
  return files.withFreshResources(repository.db.resources, (resources) =>
    new Repack(repository, job, resources).run(lock),
  );
}

class Repack {
  readonly #repository: FolderRepository;
  readonly #job: CompactJob;
  readonly #resources: Resources;
  readonly #inventory: Inventory;
  readonly #rule: DeletionRule;
  #newPack: { readonly file: string; readonly reusesName: boolean } | undefined;
  #actions: Column = new Uint8Array(0);
  #isReachable: Column = new Uint8Array(0);

  constructor(repository: FolderRepository, job: CompactJob, resources: Resources) {
    this.#repository = repository;
    this.#job = job;
    this.#resources = resources;
    this.#inventory = new Inventory(repository.layout.objectsDir, resources, job);
    this.#rule = new DeletionRule(this.#inventory.ids, resources, job);
  }

  async run(lock: GcLock | undefined): Promise<Repacked> {
    const { objectsDir } = this.#repository.layout;
    const inventory = this.#inventory;
    const sizeBefore = await sizeOfObjects(objectsDir);
    await inventory.update();
    const [packs, loose] = [[...inventory.packs], [...inventory.loose]];
    const figures = [
      figure('packsMerged', 'packs merged', packs.length),
      figure('looseObjects', 'loose objects', loose.length),
      figure('packsKept', 'packs left for their .keep or .promisor', inventory.keptPacks.length),
      figure('damagedFiles', 'damaged loose files left', inventory.damaged.length),
    ];
    await this.#chooseActions();
    const summarize = (): GcResult => {
      let pruned = 0;
      for (const action of this.#actions) pruned += Number(action === Action.Prune);
      return { objects: this.#actions.length - pruned, pruned, sizeBefore, figures };
    };
    if (!lock) return summarize();

    await addKeptCopies(inventory, this.#rule, this.#resources);
    for (const { rows } of [...packs, ...loose])
      for (const row of rows)
        if (this.#actions[row] === Action.Leave && !this.#rule.hasIntactCopy(row)) this.#actions[row] = Action.Pack;
    if (this.#actions.includes(Action.Pack)) await this.#writePack();
    await this.#recheckReachability();
    lock.assertHeld();
    // A reader on a static host must be able to find the new pack before the old ones go.
    await updateInfoPacks(this.#repository.layout);
    files.removeFiles(files.midxFilesIn(objectsDir));
    // Git trusts the commit-graph, and reports an error if it lists a pruned commit.
    if (this.#actions.includes(Action.Prune)) files.removeFiles(files.commitGraphFilesIn(objectsDir));
    await this.#removeOldFiles(
      packs.filter(({ file }) => file !== this.#newPack?.file),
      ({ base, file, modified }) =>
        isKeptPack(base) || isPackInProgress(file, modified)
          ? []
          : files.PACK_EXTENSIONS.map((extension) => base + extension),
    );
    await this.#removeOldFiles(loose, ({ file }) => [file]);
    await this.#repository.db.updateCache(true);
    const leftoverCount = await removeLeftovers(this.#repository, inventory.ids, this.#rule);
    if (leftoverCount > 0)
      figures.push(figure('temporaryFiles', 'temporary files left, which may hold objects', leftoverCount));
    await removeEmptyLooseFolders(objectsDir);
    await updateServerInfo(this.#repository);
    return { ...summarize(), packFile: this.#newPack?.file };
  }

  async #chooseActions(): Promise<void> {
    const { live, expiry, signal } = this.#job;
    const inventory = this.#inventory;
    const { ids, damaged } = inventory;
    await live.addRefs();
    this.#isReachable = newColumn(ids.budget, Uint8Array, ids.count);
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(signal);
      this.#isReachable[row] = Number(live.has(ids.idAt(row)));
    }
    if (expiry !== undefined) {
      await live.addRecent(this.#recentOrKeptIds(expiry));
      // A corrupt loose object may still parse, and so mislead the walk without causing an error.
      const corruptLive = damaged.find(({ binsha }) => live.has(binsha) && ids.find(binsha) === NO_ROW);
      if (corruptLive) throw pruneBlockedByCorruption(new Error(corruptLive.message));
    }

    this.#actions = newColumn(ids.budget, Uint8Array, ids.count);
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(signal);
      const [isReachable, kept] = [this.#isReachable[row], inventory.keptTimeOf(row)];
      // An unreachable object's grace period starts at the mtime of its newest copy.
      if (kept !== undefined && (isReachable || kept >= inventory.timeOf(row))) this.#actions[row] = Action.Leave;
      else if (isReachable || expiry === undefined || live.has(ids.idAt(row))) this.#actions[row] = Action.Pack;
      else this.#actions[row] = Action.Prune;
    }
  }

  /** Unreachable objects that are recent or in a kept pack. Everything that they reach is kept too. */
  *#recentOrKeptIds(expiry: number): Generator<Buffer> {
    const inventory = this.#inventory;
    const { ids } = inventory;
    for (let row = 0; row < ids.count; row++) {
      if (this.#isReachable[row]) continue;
      if (inventory.timeOf(row) >= expiry || inventory.keptTimeOf(row) !== undefined) yield ids.idAt(row);
    }
  }

  /** May yield an id twice; the pack writer uses its first position. */
  *#objectsToPack(): Generator<PackObject> {
    const { ids } = this.#inventory;
    for (const object of this.#job.live.list()) if (this.#actions[ids.find(object.id)] === Action.Pack) yield object;
    for (let row = 0; row < ids.count; row++) if (this.#actions[row] === Action.Pack) yield ids.idAt(row);
  }

  async #writePack(): Promise<void> {
    const { db } = this.#repository;
    const { signal, onProgress } = this.#job;
    const pending = db.sink.stagePack!();
    try {
      await fillPack(db, this.#objectsToPack(), pending, { signal, onProgress });
      await this.#rule.addPack(pending, async () => {
        // A writer may have freshened the very pack that this one is about to replace.
        await this.#inventory.update();
        await this.#writeMtimesFile(pending, await this.#cruftMtimes(pending));
        const file = `${pending.defaultPath()}.pack`;
        const reusesName = statIfPresent(file) !== undefined || this.#inventory.packs.some((old) => old.file === file);
        await pending.publish();
        this.#newPack = { file, reusesName };
      });
    } finally {
      pending.discard();
    }
  }

  /** Returns the mtime of each object in the new pack, or `undefined` if all of them are reachable. */
  async #cruftMtimes(pending: PendingPack): Promise<Column | undefined> {
    const { ids } = this.#inventory;
    const index = new PackIndex(this.#resources.open(pending.index!.path), ids.idLength);
    const packTimes = newColumn(ids.budget, Float64Array, index.count).fill(Date.now());
    let hasUnreachable = false;
    for (let position = 0; position < index.count; position++) {
      if (position % STEPS_PER_PACE === 0) await pace(this.#job.signal);
      const row = ids.find(index.idAt(position));
      if (this.#isReachable[row]) continue;
      packTimes[position] = this.#inventory.timeOf(row);
      hasUnreachable = true;
    }
    index.source.close();
    return hasUnreachable ? packTimes : undefined;
  }

  /**
   * Writes a cruft pack's `.mtimes` file, which preserves grace periods across repacks. It must exist before the index.
   */
  async #writeMtimesFile(pending: PendingPack, times: Column | undefined): Promise<void> {
    const { folder, format, checksum } = pending;
    const target = `${pending.defaultPath()}.mtimes`;
    if (!times) return files.removeFiles([target]);
    const file = new StagedFile(folder, 'tmp_mtimes_');
    try {
      for (const chunk of mtimesChunks(times, checksum!, format)) file.append(chunk);
      Permissions.of(this.#repository.layout.config).apply(file.path);
      await file.sync();
      file.replace(target);
    } finally {
      file.discard();
    }
  }

  /**
   * While the pack was being written, a ref or new object may have started to refer to an object marked for pruning.
   */
  async #recheckReachability(): Promise<void> {
    const { live, expiry } = this.#job;
    if (expiry === undefined || !this.#actions.includes(Action.Prune)) return;
    await this.#repository.db.updateCache(true);
    await this.#inventory.update();
    await live.addRefs();
    await live.addRecent(this.#recentOrKeptIds(expiry));
  }

  /**
   * `git repack` takes no lock, and finally deletes the packs that it saw when it started. If our new pack has the name
   * of one of those, a recent file may be that repack's output, and soon the only copy.
   */
  #mayOutliveNewPack({ rows }: ObjectFile, created: number): boolean {
    if (!this.#newPack) return false;
    const { file, reusesName } = this.#newPack;
    if (!statIfPresent(file)) throw new RepositoryBusy(file, 'another repack has replaced the new pack');
    const isRecent = created > Math.max(Date.now() - MAX_REPACK_MILLISECONDS, this.#job.expiry ?? -Infinity);
    return reusesName && isRecent && rows.some((row) => this.#actions[row] !== Action.Prune);
  }

  /** Deletes old files. One is left for the next gc if it was freshened or has the only copy of a needed object. */
  async #removeOldFiles<F extends ObjectFile>(
    oldFiles: readonly F[],
    filesOf: (oldFile: F) => string[],
  ): Promise<void> {
    const { signal, onProgress } = this.#job;
    const actions = this.#actions;
    for (const [done, oldFile] of oldFiles.entries()) {
      if (shouldYield()) await pace(signal);
      const { file, rows, modified } = oldFile;
      const isNeeded = !(await this.#rule.mayDelete(rows));
      const stats = statIfPresent(file);
      const mustKeep = isNeeded || stats?.mtimeMs !== modified || this.#mayOutliveNewPack(oldFile, stats.ctimeMs);
      const toDelete = mustKeep ? [] : filesOf(oldFile);
      files.removeFiles(toDelete);
      if (toDelete.length === 0) for (const row of rows) if (actions[row] === Action.Prune) actions[row] = Action.Leave;
      onProgress?.({ phase: 'Removing old files', unit: 'objects', done: done + 1, total: oldFiles.length });
    }
  }
}

export function figure(key: string, label: string, value: number): StorageFigure {
  return { key, label, unit: 'count', value };
}

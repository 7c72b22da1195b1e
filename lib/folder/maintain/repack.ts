import { statIfPresent } from '../../../streams/fs/files.js';
import { isOverdue, pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { Permissions } from '../../gitdir/permissions.js';
import { NO_ROW } from '../../object/id-set.js';
import { encodeMtimes } from '../../pack/format/mtimes.js';
import { PackIndex } from '../../pack/format/idx.js';
import type { PendingPack } from '../../pack/staging/pending-pack.js';
import type { Resources } from '../../pack/resources.js';
import { fillPack } from '../../pack/write/create-pack.js';
import type { PackObject } from '../../pack/write/options.js';
import { RepositoryBusy } from '../../repo/errors.js';
import type { FolderRepository } from '../folder-repository.js';
import { DeletionRule } from '../../repo/gc/deletion-rule.js';
import { hiddenByDamage } from '../../repo/gc/live-objects.js';
import type { GcResult, CompactJob, StorageFigure } from '../../repo/store-maintenance.js';
import * as files from './paths.js';
import { GcLock } from './gc-lock.js';
import { type Holder, Inventory, isKeptPack } from './inventory.js';
import { addKeptCopies } from './kept-copies.js';
import { isPackInProgress, removeLeftovers } from './leftovers.js';
import { removeEmptyLooseFolders, sizeOfObjects, updatePackList } from './clean-up.js';

/** As long as git believes in another gc's lock. */
const LONGEST_REPACK = 12 * 3600_000;

/** What is to become of an object. */
const Fate = {
  /** A file that is left has it. */
  Stay: 0,
  Pack: 1,
  Drop: 2,
} as const;

/** gc for git's own format. Nothing is deleted until the new pack is durable, so it can be killed at any point. */
export function repack(repository: FolderRepository, job: CompactJob): Promise<GcResult> {
  const { layout, db } = repository;
  return files.withFreshResources(db.resources, (resources) => {
    const work = new Repack(repository, job, resources);
    return job.dryRun ? work.run(undefined) : GcLock.during(layout, (lock) => work.run(lock));
  });
}

class Repack {
  readonly #repository: FolderRepository;
  readonly #job: CompactJob;
  readonly #resources: Resources;
  readonly #inventory: Inventory;
  readonly #rule: DeletionRule;
  #newPack: { readonly file: string; readonly hasOldName: boolean } | undefined;
  #fates = new Uint8Array(0);
  #isReachable = new Uint8Array(0);

  constructor(repository: FolderRepository, job: CompactJob, resources: Resources) {
    this.#repository = repository;
    this.#job = job;
    this.#resources = resources;
    this.#inventory = new Inventory(repository.layout.objectsDir, resources, job);
    this.#rule = new DeletionRule(this.#inventory.ids, resources, job);
  }

  /** Without the lock, it is a dry run. */
  async run(lock: GcLock | undefined): Promise<GcResult> {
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
    await this.#decide();
    const outcome = (): GcResult => {
      const pruned = this.#fates.reduce((sum, fate) => sum + Number(fate === Fate.Drop), 0);
      return { objects: this.#fates.length - pruned, pruned, sizeBefore, figures };
    };
    if (!lock) return outcome();

    await addKeptCopies(inventory, this.#rule, this.#resources);
    for (const { rows } of [...packs, ...loose])
      for (const row of rows)
        if (this.#fates[row] === Fate.Stay && !this.#rule.hasCopy(row)) this.#fates[row] = Fate.Pack;
    if (this.#fates.includes(Fate.Pack)) await this.#writePack();
    await this.#recheckReachability();
    lock.confirm();
    files.removeFiles(files.multiPackFilesIn(objectsDir));
    // Git trusts a commit-graph, and finds fault with one that lists a commit which is gone.
    if (this.#fates.includes(Fate.Drop)) files.removeFiles(files.commitGraphFilesIn(objectsDir));
    await this.#removeEach(
      packs.filter(({ file }) => file !== this.#newPack?.file),
      ({ base, file, modified }) =>
        isKeptPack(base) || isPackInProgress(file, modified)
          ? []
          : files.PACK_EXTENSIONS.map((extension) => base + extension),
    );
    await this.#removeEach(loose, ({ file }) => [file]);
    await this.#repository.db.updateCache(true);
    const left = await removeLeftovers(this.#repository, inventory.ids, this.#rule);
    if (left > 0) figures.push(figure('temporaryFiles', 'temporary files left, which may hold objects', left));
    await removeEmptyLooseFolders(objectsDir);
    updatePackList(this.#repository.layout);
    return { ...outcome(), sizeAfter: await sizeOfObjects(objectsDir) };
  }

  async #decide(): Promise<void> {
    const { live, expiry, signal } = this.#job;
    const { ids, times, keptTimes, damaged } = this.#inventory;
    await live.addRefs();
    this.#isReachable = new Uint8Array(ids.count);
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(signal);
      this.#isReachable[row] = Number(live.has(ids.idAt(row)));
    }
    if (expiry !== undefined) {
      await live.addRecent(this.#spared(expiry));
      // A file with the wrong content may parse, and so mislead a walk without stopping it.
      const misleading = damaged.find(({ binsha }) => live.has(binsha) && ids.find(binsha) === NO_ROW);
      if (misleading) throw hiddenByDamage(new Error(misleading.message));
    }

    this.#fates = new Uint8Array(ids.count);
    for (let row = 0; row < ids.count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(signal);
      const [isReachable, kept] = [this.#isReachable[row], keptTimes[row]];
      // An unreachable object's newest copy is what its grace period runs from.
      if (kept !== undefined && (isReachable || kept >= times[row]!)) this.#fates[row] = Fate.Stay;
      else if (isReachable || expiry === undefined || live.has(ids.idAt(row))) this.#fates[row] = Fate.Pack;
      else this.#fates[row] = Fate.Drop;
    }
  }

  /** The unreachable objects that remain in their own right, and keep alive what they reach. */
  *#spared(expiry: number): Generator<Buffer> {
    const { ids, times, keptTimes } = this.#inventory;
    for (let row = 0; row < ids.count; row++) {
      if (!this.#isReachable[row] && (times[row]! >= expiry || keptTimes[row] !== undefined)) yield ids.idAt(row);
    }
  }

  /** The pack writer takes each id once, where it first comes. */
  *#objectsToPack(): Generator<PackObject> {
    const { ids } = this.#inventory;
    for (const object of this.#job.live.list()) if (this.#fates[ids.find(object.id)] === Fate.Pack) yield object;
    for (let row = 0; row < ids.count; row++) if (this.#fates[row] === Fate.Pack) yield ids.idAt(row);
  }

  async #writePack(): Promise<void> {
    const { db } = this.#repository;
    const { signal, onProgress } = this.#job;
    const pending = db.sink.stagePack!();
    try {
      await fillPack(db, this.#objectsToPack(), pending, { signal, onProgress });
      await this.#rule.addPack(pending, async () => {
        // Writers may have touched the very pack that this one is about to replace.
        await this.#inventory.update();
        await this.#recordTimes(pending, await this.#timesOf(pending));
        const file = `${pending.defaultPath()}.pack`;
        const hasOldName = statIfPresent(file) !== undefined || this.#inventory.packs.some((old) => old.file === file);
        await pending.publish();
        this.#newPack = { file, hasOldName };
      });
    } finally {
      pending.discard();
    }
  }

  /** A time for each object of the new pack, if some of them are unreachable. */
  async #timesOf(pending: PendingPack): Promise<Float64Array | undefined> {
    const { ids, times } = this.#inventory;
    const index = new PackIndex(this.#resources.open(pending.index!.path), ids.idLength);
    const packTimes = new Float64Array(index.count).fill(Date.now());
    let hasUnreachable = false;
    for (let position = 0; position < index.count; position++) {
      if (position % STEPS_PER_PACE === 0) await pace(this.#job.signal);
      const row = ids.find(index.idAt(position));
      if (this.#isReachable[row]) continue;
      packTimes[position] = times[row]!;
      hasUnreachable = true;
    }
    index.source.close();
    return hasUnreachable ? packTimes : undefined;
  }

  /** Git's own way to carry grace periods through a repack. The file must be there before the index is. */
  async #recordTimes(pending: PendingPack, times: Float64Array | undefined): Promise<void> {
    const { folder, format, checksum } = pending;
    const target = `${pending.defaultPath()}.mtimes`;
    if (!times) return files.removeFiles([target]);
    const file = new StagedFile(folder, 'tmp_mtimes_');
    try {
      file.append(encodeMtimes(times, checksum!, format));
      Permissions.of(this.#repository.layout.config).apply(file.path);
      await file.sync();
      file.replace(target);
    } finally {
      file.discard();
    }
  }

  /** While the pack was being written, a ref or a new object may have come to need one that was to be dropped. */
  async #recheckReachability(): Promise<void> {
    const { live, expiry } = this.#job;
    if (expiry === undefined || !this.#fates.includes(Fate.Drop)) return;
    await this.#repository.db.updateCache(true);
    await this.#inventory.update();
    await live.addRefs();
    await live.addRecent(this.#spared(expiry));
  }

  /**
   * `git repack` takes no lock, and ends by deleting the packs that it saw at its start. If our pack has the name of one
   * of those, a young file may be that git's work, and soon the only copy.
   */
  #mayOutliveNewPack({ rows }: Holder, created: number): boolean {
    if (!this.#newPack) return false;
    const { file, hasOldName } = this.#newPack;
    if (!statIfPresent(file)) throw new RepositoryBusy(file, 'another repack has replaced the new pack');
    const isYoung = created > Math.max(Date.now() - LONGEST_REPACK, this.#job.expiry ?? -Infinity);
    return hasOldName && isYoung && rows.some((row) => this.#fates[row] !== Fate.Drop);
  }

  /** A file stays, for the next gc, if it was touched or has an object that is needed and is nowhere else. */
  async #removeEach<H extends Holder>(holders: readonly H[], filesOf: (holder: H) => string[]): Promise<void> {
    const { signal, onProgress } = this.#job;
    const fates = this.#fates;
    for (const [done, holder] of holders.entries()) {
      if (isOverdue()) await pace(signal);
      const { file, rows, modified } = holder;
      const isNeeded = !(await this.#rule.allows(rows));
      const stats = statIfPresent(file);
      const stays = isNeeded || stats?.mtimeMs !== modified || this.#mayOutliveNewPack(holder, stats.ctimeMs);
      const doomed = stays ? [] : filesOf(holder);
      files.removeFiles(doomed);
      if (doomed.length === 0) for (const row of rows) if (fates[row] === Fate.Drop) fates[row] = Fate.Stay;
      onProgress?.({ phase: 'Removing old files', unit: 'objects', done: done + 1, total: holders.length });
    }
  }
}

function figure(key: string, label: string, value: number): StorageFigure {
  return { key, label, unit: 'count', value };
}

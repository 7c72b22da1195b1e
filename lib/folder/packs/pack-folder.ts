import path from 'node:path';
import type { DatabaseOptions } from '../../db/options.js';
import { IOFailure } from '../../object/errors.js';
import type { Resources } from '../../pack/resources.js';
import { FailedSource } from '../../store/failed-source.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';
import { FolderLister, type PackFiles, packNamesIn, statPack } from './listing.js';
import { LocalPack, type PackListener } from './local-pack.js';
import { MergedIndex, movedToFront } from './merged-index.js';
import { MidxRouter, MULTI_PACK_INDEX } from './midx-router.js';

// Without periodic rescans, a database that is idle or never misses would keep deleted packs open, and their disk
// space.
const RESCAN_MILLISECONDS = 2000;
const IDLE_RESCAN_MILLISECONDS = 30_000;
/** With fewer packs, searching each is faster than using the multi-pack-index. */
const MIN_PACKS_FOR_MIDX = 4;

export type PackFolderOptions = Pick<DatabaseOptions, 'rescan' | 'verify'>;

/** The packs in one folder: every `.idx` that has a `.pack`, whatever its name. */
export class PackFolder implements SourceSet, PackListener {
  readonly folder: string;
  generation = 0;
  readonly #resources: Resources;
  readonly #lister: FolderLister;
  readonly #rescan: boolean;
  readonly #verify: boolean;
  readonly #packs = new Map<string, LocalPack>();
  /** Search order: most recently hit first, initially largest first. The array is replaced, never mutated. */
  #searchOrder: readonly LocalPack[] = [];
  #failed: FailedSource | undefined;
  #router: MidxRouter | undefined;
  #routerGeneration = -1;
  #merged: MergedIndex | undefined;
  /** The packs are merged once the searches that missed have cost as much, so a few lookups never pay for it. */
  #missesUntilMerge = Infinity;
  #misses = 0;
  #hasMultiPackIndex = false;
  #hasPromisor = false;
  #mustList = true;
  /** Whether a known pack may have been replaced under the same name. Checking is too slow to do on every miss. */
  #mustCheckReplaced = false;
  #nextRescan = 0;
  #idleTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(folder: string, resources: Resources, { rescan = true, verify = false }: PackFolderOptions = {}) {
    this.folder = folder;
    this.#resources = resources;
    this.#lister = new FolderLister(folder);
    this.#rescan = rescan;
    this.#verify = verify;
  }

  /** All the packs. Throws if the folder could not be listed. */
  get packs(): readonly LocalPack[] {
    this.#refreshIfDue();
    if (this.#failed) throw this.#failed.error;
    return this.#searchOrder;
  }

  sources(binsha?: Buffer): Iterable<ObjectSource> {
    this.#refreshIfDue();
    const packs = this.#searchOrder;
    if (this.#failed) return [...packs, this.#failed];
    if (!binsha) return packs;
    if (this.#misses > this.#missesUntilMerge) this.#mergeIndexes();
    if (this.#merged) return this.#merged.route(binsha);
    if (!this.#hasMultiPackIndex || packs.length < MIN_PACKS_FOR_MIDX) return packs;
    if (this.#routerGeneration !== this.generation) {
      this.#router = MidxRouter.open(this.folder, this.#packs, this.#resources);
      this.#routerGeneration = this.generation;
    }
    return this.#router?.route(binsha, packs) ?? packs;
  }

  sourcesWithPrefix(prefix: string): Iterable<ObjectSource> {
    const all = this.sources();
    if (this.#misses > this.#missesUntilMerge) this.#mergeIndexes();
    return this.#merged && !this.#failed ? this.#merged.routePrefix(prefix) : all;
  }

  refresh(force: boolean): void {
    this.#refresh(force, force);
  }

  isPartial(): boolean {
    return this.#hasPromisor;
  }

  onHit(pack: LocalPack): void {
    if (this.#merged) this.#merged.onHit(pack);
    else if (this.#searchOrder[0] !== pack && !this.#router) this.#searchOrder = movedToFront(this.#searchOrder, pack);
  }

  onMiss(): void {
    this.#misses++;
  }

  onGone(pack: LocalPack): void {
    // Git may have put another file under the same name.
    this.#mustList = true;
    this.#updatePacks([], [pack]);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#idleTimer);
    this.#updatePacks([], this.#searchOrder);
  }

  #mergeIndexes(): void {
    this.#dropMerged();
    this.#merged = new MergedIndex(this.#searchOrder, this.#resources);
    this.#misses = 0;
    this.#missesUntilMerge = Infinity;
  }

  #dropMerged(): void {
    this.#merged?.close();
    this.#merged = undefined;
  }

  #refreshIfDue(): void {
    if (this.#mustList || (this.#rescan && Date.now() > this.#nextRescan)) this.#refresh(false, true);
  }

  #refresh(force: boolean, checkReplaced: boolean): void {
    if (this.#closed) return;
    const hadFailed = this.#failed !== undefined;
    try {
      this.#list(force || this.#mustList);
      if (checkReplaced) this.#dropReplaced();
      this.#failed = undefined;
    } catch (error) {
      if (!(error instanceof IOFailure)) throw error;
      this.#failed = new FailedSource(error);
    }
    this.#mustList = this.#failed !== undefined;
    if (hadFailed !== this.#mustList) this.#updatePacks([], []);
    if (checkReplaced) this.#nextRescan = Date.now() + RESCAN_MILLISECONDS;
    if (this.#rescan && this.#searchOrder.length > 0) this.#idleTimer ??= PackFolder.#scheduleRescan(new WeakRef(this));
  }

  /** The timer keeps neither the process nor an unreferenced database alive. */
  static #scheduleRescan(reference: WeakRef<PackFolder>): NodeJS.Timeout {
    return setTimeout(() => {
      const folder = reference.deref();
      if (!folder) return;
      folder.#idleTimer = undefined;
      folder.#refresh(false, true);
    }, IDLE_RESCAN_MILLISECONDS).unref();
  }

  /** Lists again if a listed pack has disappeared: it was repacked, and the listing may lack the new pack. */
  #list(force: boolean): void {
    for (let previouslyMissing = '', listing = this.#readListing(force); listing; listing = this.#readListing(true)) {
      const missing = this.#applyListing(listing).join('/');
      if (missing === '' || missing === previouslyMissing) return;
      previouslyMissing = missing;
    }
  }

  #readListing(force: boolean): string[] | undefined {
    return this.#resources.files.retryOnEmfile(() => this.#lister.list(force));
  }

  /** Updates the set of packs from a listing. Returns the new names that turned out to be missing or not packs. */
  #applyListing(listing: readonly string[]): string[] {
    this.#resources.metrics.rescans++;
    this.#hasPromisor = listing.some((file) => file.endsWith('.promisor'));
    this.#hasMultiPackIndex = listing.includes(MULTI_PACK_INDEX);
    const names = packNamesIn(listing);
    const gone = [...this.#packs].filter(([name]) => !names.has(name)).map(([, pack]) => pack);
    const newNames = [...names].filter((name) => !this.#packs.has(name));
    const added = newNames.flatMap((name) => statPack(this.folder, name) ?? []);
    this.#mustCheckReplaced = this.#packs.size > gone.length;
    if (gone.length + added.length > 0) this.#updatePacks(added, gone);
    return newNames.filter((name) => !this.#packs.has(name));
  }

  #dropReplaced(): void {
    if (!this.#mustCheckReplaced) return;
    const replaced = [...this.#packs]
      .filter(([name, pack]) => statPack(this.folder, name)?.identity !== pack.identity)
      .map(([, pack]) => pack);
    if (replaced.length > 0) {
      this.#updatePacks([], replaced);
      this.#list(true);
    }
    this.#mustCheckReplaced = false;
  }

  #updatePacks(found: readonly PackFiles[], gone: readonly LocalPack[]): void {
    for (const pack of gone) {
      this.#packs.delete(path.basename(pack.basePath));
      pack.retire();
    }
    const retired = new Set(gone);
    const kept = this.#searchOrder.filter((pack) => !retired.has(pack));
    const added = found
      .toSorted((a, b) => b.indexSize - a.indexSize)
      .map((files) => new LocalPack(files, this.#resources, this, this.#verify));
    for (const pack of added) this.#packs.set(path.basename(pack.basePath), pack);
    this.#searchOrder = [...kept, ...added];
    if (gone.length > 0) this.#dropMerged();
    this.#merged?.addUnmerged(added);
    this.#missesUntilMerge = MergedIndex.costOf(this.#searchOrder, this.#resources);
    this.#router?.close();
    this.#router = undefined;
    this.generation++;
  }
}

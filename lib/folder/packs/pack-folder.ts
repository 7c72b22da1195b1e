import path from 'node:path';
import type { DatabaseOptions } from '../../db/options.js';
import { IOFailure } from '../../object/errors.js';
import type { Resources } from '../../pack/resources.js';
import { FailedSource } from '../../store/failed-source.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';
import { examinePack, FolderWatch, type PackFiles, packNamesIn } from './listing.js';
import { LocalPack, type PackWatcher } from './local-pack.js';
import { MULTI_PACK_INDEX, PackRouter } from './midx-router.js';

// A database that never misses, or is asked nothing, would otherwise keep deleted packs and their disk space for ever.
const RECHECK_MILLISECONDS = 2000;
const IDLE_RECHECK_MILLISECONDS = 30_000;
/** Fewer packs are searched faster one by one. */
const MIN_ROUTED_PACKS = 4;

export type PackFolderOptions = Pick<DatabaseOptions, 'rescan' | 'verify'>;

/** The packs in one folder: every `.idx` that has a `.pack`, whatever its name. */
export class PackFolder implements SourceSet, PackWatcher {
  readonly folder: string;
  generation = 0;
  readonly #resources: Resources;
  readonly #watch: FolderWatch;
  readonly #recheck: boolean;
  readonly #verify: boolean;
  readonly #packs = new Map<string, LocalPack>();
  /** The pack that answered last, then the others, which begin with the largest. Replaced, never changed. */
  #order: readonly LocalPack[] = [];
  #failed: FailedSource | undefined;
  #router: PackRouter | undefined;
  #routerGeneration = -1;
  #hasMultiPackIndex = false;
  #hasPromisor = false;
  #mustList = true;
  /** Whether a known pack may have been replaced under its own name. Finding out is too slow for every miss. */
  #mustExamine = false;
  #nextCheck = 0;
  #idleTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(folder: string, resources: Resources, { rescan = true, verify = false }: PackFolderOptions = {}) {
    this.folder = folder;
    this.#resources = resources;
    this.#watch = new FolderWatch(folder);
    this.#recheck = rescan;
    this.#verify = verify;
  }

  /** All of them, or else an error. */
  get packs(): readonly LocalPack[] {
    this.#refreshIfDue();
    if (this.#failed) throw this.#failed.error;
    return this.#order;
  }

  sources(binsha?: Buffer): Iterable<ObjectSource> {
    this.#refreshIfDue();
    const packs = this.#order;
    if (this.#failed) return [...packs, this.#failed];
    if (!binsha || !this.#hasMultiPackIndex || packs.length < MIN_ROUTED_PACKS) return packs;
    if (this.#routerGeneration !== this.generation) {
      this.#router = PackRouter.open(this.folder, this.#packs, this.#resources);
      this.#routerGeneration = this.generation;
    }
    return this.#router?.route(binsha, packs) ?? packs;
  }

  refresh(force: boolean): void {
    this.#refresh(force, force);
  }

  isPartial(): boolean {
    return this.#hasPromisor;
  }

  onHit(pack: LocalPack): void {
    if (this.#order[0] === pack || this.#router) return;
    this.#order = [pack, ...this.#order.filter((other) => other !== pack)];
  }

  onGone(pack: LocalPack): void {
    // Git may have put another file under the same name.
    this.#mustList = true;
    this.#change([], [pack]);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#idleTimer);
    this.#change([], this.#order);
  }

  #refreshIfDue(): void {
    if (this.#mustList || (this.#recheck && Date.now() > this.#nextCheck)) this.#refresh(false, true);
  }

  #refresh(force: boolean, examine: boolean): void {
    if (this.#closed) return;
    const hadFailed = this.#failed !== undefined;
    try {
      this.#list(force || this.#mustList);
      if (examine) this.#dropReplaced();
      this.#failed = undefined;
    } catch (error) {
      if (!(error instanceof IOFailure)) throw error;
      this.#failed = new FailedSource(error);
    }
    this.#mustList = this.#failed !== undefined;
    if (hadFailed !== this.#mustList) this.#change([], []);
    if (examine) this.#nextCheck = Date.now() + RECHECK_MILLISECONDS;
    if (this.#recheck && this.#order.length > 0) this.#idleTimer ??= PackFolder.#recheckLater(new WeakRef(this));
  }

  /** The timer keeps neither the process nor a forgotten database alive. */
  static #recheckLater(reference: WeakRef<PackFolder>): NodeJS.Timeout {
    return setTimeout(() => {
      const folder = reference.deref();
      if (!folder) return;
      folder.#idleTimer = undefined;
      folder.#refresh(false, true);
    }, IDLE_RECHECK_MILLISECONDS).unref();
  }

  /** A listed pack that is no longer there has been repacked, into one that the listing may lack. */
  #list(force: boolean): void {
    for (let strays = '', listing = this.#listing(force); listing; listing = this.#listing(true)) {
      const missing = this.#take(listing).join('/');
      if (missing === '' || missing === strays) return;
      strays = missing;
    }
  }

  #listing(force: boolean): string[] | undefined {
    return this.#resources.files.withSpareDescriptor(() => this.#watch.list(force));
  }

  /** Returns the names that turned out to be no packs. */
  #take(listing: readonly string[]): string[] {
    this.#resources.metrics.rescans++;
    this.#hasPromisor = listing.some((file) => file.endsWith('.promisor'));
    this.#hasMultiPackIndex = listing.includes(MULTI_PACK_INDEX);
    const names = packNamesIn(listing);
    const gone = [...this.#packs].filter(([name]) => !names.has(name)).map(([, pack]) => pack);
    const fresh = [...names].filter((name) => !this.#packs.has(name));
    const added = fresh.flatMap((name) => examinePack(this.folder, name) ?? []);
    this.#mustExamine = this.#packs.size > gone.length;
    if (gone.length + added.length > 0) this.#change(added, gone);
    return fresh.filter((name) => !this.#packs.has(name));
  }

  #dropReplaced(): void {
    if (!this.#mustExamine) return;
    const replaced = [...this.#packs]
      .filter(([name, pack]) => examinePack(this.folder, name)?.identity !== pack.identity)
      .map(([, pack]) => pack);
    if (replaced.length > 0) {
      this.#change([], replaced);
      this.#list(true);
    }
    this.#mustExamine = false;
  }

  #change(found: readonly PackFiles[], gone: readonly LocalPack[]): void {
    for (const pack of gone) {
      this.#packs.delete(path.basename(pack.basePath));
      pack.retire();
    }
    const kept = this.#order.filter((pack) => this.#packs.has(path.basename(pack.basePath)));
    const added = found
      .toSorted((a, b) => b.indexSize - a.indexSize)
      .map((files) => new LocalPack(files, this.#resources, this, this.#verify));
    for (const pack of added) this.#packs.set(path.basename(pack.basePath), pack);
    this.#order = [...kept, ...added];
    this.#router?.close();
    this.#router = undefined;
    this.generation++;
  }
}

import path from 'node:path';
import { statIfPresent } from '../../streams/files.js';
import type { ObjectSource } from '../object/source.js';
import type { Resources } from '../pack/resources.js';
import type { Backend } from './backend.js';
import { FolderWatch } from './folder-watch.js';
import { LocalPack, type PackWatcher } from './local-pack.js';
import { MULTI_PACK_INDEX, PackRouter } from './pack-router.js';

/** A database that never misses would otherwise keep deleted packs, and their disk space, for ever. */
const RECHECK_MILLISECONDS = 2000;
/** Fewer packs are searched faster one by one. */
const MIN_ROUTED_PACKS = 4;

/** The packs in one folder: every `.idx` that has a `.pack`, whatever its name. */
export class PackFolder implements Backend, PackWatcher {
  readonly folder: string;
  generation = 0;
  readonly #resources: Resources;
  readonly #watch: FolderWatch;
  readonly #recheck: boolean;
  readonly #packs = new Map<string, LocalPack>();
  /** The pack that answered last, then the others, which begin with the largest. Replaced, never changed. */
  #order: readonly LocalPack[] = [];
  #router: PackRouter | undefined;
  #routerGeneration = -1;
  #hasMultiPackIndex = false;
  #hasPromisor = false;
  #mustList = true;
  #nextCheck = 0;

  constructor(folder: string, resources: Resources, recheck = true) {
    this.folder = folder;
    this.#resources = resources;
    this.#watch = new FolderWatch(folder);
    this.#recheck = recheck;
  }

  get packs(): readonly LocalPack[] {
    if (this.#mustList || (this.#recheck && Date.now() > this.#nextCheck)) this.refresh(false);
    return this.#order;
  }

  sources(binsha?: Buffer): Iterable<ObjectSource> {
    const { packs } = this;
    if (!binsha || !this.#hasMultiPackIndex || packs.length < MIN_ROUTED_PACKS) return packs;
    if (this.#routerGeneration !== this.generation) {
      this.#router = PackRouter.open(this.folder, this.#packs, this.#resources);
      this.#routerGeneration = this.generation;
    }
    return this.#router?.route(binsha, packs) ?? packs;
  }

  refresh(force: boolean): void {
    const listing = this.#resources.files.withSpareDescriptor(() => this.#watch.list(force || this.#mustList));
    this.#mustList = false;
    this.#nextCheck = Date.now() + RECHECK_MILLISECONDS;
    if (!listing) return;
    this.#resources.metrics.rescans++;
    const files = new Set(listing);
    this.#hasPromisor = listing.some((file) => file.endsWith('.promisor'));
    this.#hasMultiPackIndex = files.has(MULTI_PACK_INDEX);

    const names = new Set(listing.filter((file) => file.endsWith('.idx')).map((file) => file.slice(0, -4)));
    for (const name of names) if (!files.has(`${name}.pack`)) names.delete(name);
    const gone = [...this.#packs].filter(([name]) => !names.has(name)).map(([, pack]) => pack);
    const added = this.#openAll([...names].filter((name) => !this.#packs.has(name)));
    if (gone.length + added.length > 0) this.#change(added, gone);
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
    this.#change([], this.#order);
  }

  #openAll(names: readonly string[]): LocalPack[] {
    return names
      .map((name) => path.join(this.folder, name))
      .map((base) => ({ base, index: statIfPresent(`${base}.idx`), pack: statIfPresent(`${base}.pack`) }))
      .filter(({ index, pack }) => index?.isFile() && pack?.isFile())
      .sort((a, b) => b.index!.size - a.index!.size)
      .map(({ base }) => new LocalPack(base, this.#resources, this));
  }

  #change(added: readonly LocalPack[], gone: readonly LocalPack[]): void {
    for (const pack of gone) {
      this.#packs.delete(path.basename(pack.basePath));
      pack.retire();
    }
    const kept = this.#order.filter((pack) => this.#packs.has(path.basename(pack.basePath)));
    for (const pack of added) this.#packs.set(path.basename(pack.basePath), pack);
    this.#order = [...kept, ...added];
    this.#router?.close();
    this.#router = undefined;
    this.generation++;
  }
}

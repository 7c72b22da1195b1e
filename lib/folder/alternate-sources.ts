import path from 'node:path';
import type { Eventually } from '../../streams/async/eventually.js';
import { resolveAlternates } from '../gitdir/alternates.js';
import { IOFailure } from '../object/errors.js';
import type { Resources } from '../pack/resources.js';
import { FailedSource } from '../store/failed-source.js';
import type { ObjectSource } from '../store/object-source.js';
import { singleSource, type SourceSet, SourceSetChain } from '../store/source-set.js';
import { LooseSource } from './loose/source.js';
import { LocalPack } from './packs/local-pack.js';
import { MergedIndex } from './packs/merged-index.js';
import { PackFolder, type PackFolderOptions } from './packs/pack-folder.js';

/** With fewer folders, asking each is about as fast as one index of all their packs. */
const MIN_FOLDERS_TO_MERGE = 8;
const MISSES_PER_CHECK = 1024;
/** Indexes into a folder's members. */
const [PACKS, LOOSE] = [0, 1];

/** The object sources of the folders listed in an alternates file. The file is read on first use. */
export class AlternateSources extends SourceSetChain {
  readonly #file: string;
  readonly #extra: readonly string[];
  readonly #resources: Resources;
  readonly #options: PackFolderOptions;
  #folders: Map<string, SourceSet[]> | undefined;
  #failed: FailedSource | undefined;
  #missing: string | undefined;
  /** Leads to the right pack among those of all the folders, if there are many. */
  #merged: MergedIndex | undefined;
  #mergedGeneration = -1;
  /** Searches that found nothing, since the last merge. */
  #misses = 0;
  #nextMergeCheck = MISSES_PER_CHECK;

  constructor(file: string, extra: readonly string[], resources: Resources, options: PackFolderOptions) {
    super([]);
    this.#file = file;
    this.#extra = extra;
    this.#resources = resources;
    this.#options = options;
  }

  override *sources(binsha?: Buffer): Iterable<ObjectSource> {
    if (!this.#folders || this.#failed) this.#reread();
    const failed = this.#failed;
    const likely: readonly ObjectSource[] | undefined = binsha && this.#merged?.route(binsha);
    if (likely) yield* likely;
    // The merged index knows neither loose objects nor new packs, so all the other sources follow.
    const tried = likely && new Set(likely);
    for (const source of super.sources(binsha)) {
      if (tried?.has(source)) continue;
      yield source;
      if (binsha && ++this.#misses >= this.#nextMergeCheck) this.#mergeIfWorthwhile();
    }
    if (failed) yield failed;
  }

  override *sourcesWithPrefix(prefix: string): Iterable<ObjectSource> {
    if (!this.#folders || this.#failed) this.#reread();
    const failed = this.#failed;
    yield* super.sourcesWithPrefix(prefix);
    if (failed) yield failed;
  }

  override close(): Eventually<void> {
    this.#dropMerged();
    return super.close();
  }

  override refresh(force: boolean): Eventually<void> {
    this.#reread();
    return super.refresh(force);
  }

  override missingAlternate(): string | undefined {
    // After an I/O error, an alternate that looked missing may well exist.
    return this.#failed ? undefined : this.#missing;
  }

  #reread(): void {
    const previous = this.#folders ?? new Map<string, SourceSet[]>();
    const hadFailed = this.#failed !== undefined;
    this.#failed = this.#missing = undefined;
    const listed = resolveAlternates(
      this.#file,
      this.#extra,
      (step) => this.#catchIOFailure(step),
      (entry) => (this.#missing ??= entry),
    );
    // After an I/O error the list may be incomplete, so keep the alternates that were known before.
    const names = this.#failed ? [...new Set([...listed, ...previous.keys()])] : listed;
    const folders = (this.#folders = new Map(names.map((name) => [name, previous.get(name) ?? this.#open(name)])));
    const isSame = names.length === previous.size && names.every((name) => previous.has(name));
    if (isSame && hadFailed === (this.#failed !== undefined)) return;
    for (const [name, members] of previous) if (!folders.has(name)) members.forEach((member) => void member.close());
    // As in git, all packs come first: a search of an index is much cheaper than looking for a file.
    this.replaceMembers([PACKS, LOOSE].flatMap((kind) => [...folders.values()].map((members) => members[kind]!)));
  }

  #mergeIfWorthwhile(): void {
    const { generation } = this;
    this.#nextMergeCheck = this.#misses + MISSES_PER_CHECK;
    if (this.#folders!.size < MIN_FOLDERS_TO_MERGE || generation === this.#mergedGeneration) return;
    const packs = [...super.sources()].filter((source) => source instanceof LocalPack);
    if (this.#misses < MergedIndex.costOf(packs, this.#resources)) return;
    this.#dropMerged();
    this.#merged = new MergedIndex(packs, this.#resources);
    this.#mergedGeneration = this.generation;
    this.#misses = 0;
    this.#nextMergeCheck = MISSES_PER_CHECK;
  }

  #dropMerged(): void {
    this.#merged?.close();
    this.#merged = undefined;
  }

  #catchIOFailure<T>(step: () => T): T | undefined {
    try {
      return this.#resources.files.retryOnEmfile(step);
    } catch (error) {
      if (!(error instanceof IOFailure)) throw error;
      this.#failed ??= new FailedSource(error);
      return undefined;
    }
  }

  #open(folder: string): SourceSet[] {
    const packs = new PackFolder(path.join(folder, 'pack'), this.#resources, this.#options);
    return [packs, singleSource(new LooseSource(folder, this.#resources))];
  }
}

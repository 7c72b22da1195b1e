import path from 'node:path';
import type { Eventually } from '../../streams/async/eventually.js';
import { resolveAlternates } from '../gitdir/alternates.js';
import { IOFailure } from '../object/errors.js';
import type { Resources } from '../pack/resources.js';
import { FailedSource } from '../store/failed-source.js';
import type { ObjectSource } from '../store/object-source.js';
import { singleSource, type SourceSet, SourceSetChain } from '../store/source-set.js';
import { LooseSource } from './loose/source.js';
import { PackFolder, type PackFolderOptions } from './packs/pack-folder.js';

/** The object sources of the folders listed in an alternates file. The file is read on first use. */
export class AlternateSources extends SourceSetChain {
  readonly #file: string;
  readonly #extra: readonly string[];
  readonly #resources: Resources;
  readonly #options: PackFolderOptions;
  #folders: Map<string, SourceSet[]> | undefined;
  #failed: FailedSource | undefined;
  #missing: string | undefined;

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
    yield* super.sources(binsha);
    if (failed) yield failed;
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
    this.replaceMembers([...folders.values()].flat());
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

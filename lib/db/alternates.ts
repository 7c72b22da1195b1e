import path from 'node:path';
import type { Eventually } from '../../streams/eventually.js';
import { resolveAlternates } from '../gitdir/alternates.js';
import type { ObjectSource } from '../object/source.js';
import type { Resources } from '../pack/resources.js';
import { type Backend, BackendChain, singleSource } from './backend.js';
import { LooseSource } from './loose-source.js';
import { PackFolder } from './pack-folder.js';

/** The objects folders that an alternates file leads to. The file is read when they are first needed. */
export class Alternates extends BackendChain {
  readonly #file: string;
  readonly #extra: readonly string[];
  readonly #resources: Resources;
  readonly #recheck: boolean;
  #folders: Map<string, Backend[]> | undefined;

  constructor(file: string, extra: readonly string[], resources: Resources, recheck?: boolean) {
    super([]);
    this.#file = file;
    this.#extra = extra;
    this.#resources = resources;
    this.#recheck = recheck ?? true;
  }

  override sources(binsha?: Buffer): Iterable<ObjectSource> {
    if (!this.#folders) this.#reread();
    return super.sources(binsha);
  }

  override refresh(force: boolean): Eventually<void> {
    this.#reread();
    return super.refresh(force);
  }

  #reread(): void {
    const listed = this.#resources.files.withSpareDescriptor(() => resolveAlternates(this.#file, this.#extra));
    const before = this.#folders ?? new Map<string, Backend[]>();
    const folders = (this.#folders = new Map(
      listed.map((folder) => [folder, before.get(folder) ?? this.#open(folder)]),
    ));
    if (listed.length === before.size && listed.every((folder) => before.has(folder))) return;
    for (const [folder, members] of before) if (!folders.has(folder)) members.forEach((member) => void member.close());
    this.replaceMembers([...folders.values()].flat());
  }

  #open(folder: string): Backend[] {
    const packs = new PackFolder(path.join(folder, 'pack'), this.#resources, this.#recheck);
    return [packs, singleSource(new LooseSource(folder, this.#resources))];
  }
}

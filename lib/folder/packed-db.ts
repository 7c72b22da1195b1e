import path from 'node:path';
import { checkPath } from '../../streams/arguments.js';
import { ObjectDBR } from '../db/object-db-r.js';
import type { DatabaseOptions } from '../db/options.js';
import { Resources } from '../pack/resources.js';
import { PackFolder } from './packs/pack-folder.js';

/** The objects in a folder of packs, such as `.git/objects/pack`. */
export class PackedDB extends ObjectDBR {
  readonly rootPath: string;
  readonly #folder: PackFolder;

  constructor(packFolder: string, options: DatabaseOptions = {}) {
    const resources = new Resources(options);
    const folder = new PackFolder(path.resolve(checkPath('the pack folder', packFolder)), resources, options);
    super(folder, resources, options);
    this.rootPath = folder.folder;
    this.#folder = folder;
  }

  /** Returns the paths of the packs, in the form that `PackEntity.open` accepts. */
  packs(): string[] {
    this.lookup.checkOpen();
    return this.#folder.packs.map(({ pack }) => pack.name).sort();
  }
}

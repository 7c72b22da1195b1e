import path from 'node:path';
import { checkPath } from '../../streams/arguments.js';
import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { Permissions } from '../gitdir/permissions.js';
import { type ObjectId, toBinsha } from '../object/id.js';
import { Resources } from '../pack/resources.js';
import { singleSource } from '../store/source-set.js';
import { DEFAULT_LOOSE_LEVEL, LooseSink } from './loose/sink.js';
import { LooseSource } from './loose/source.js';

/** The loose objects in one folder. It neither reads nor writes packs. */
export class LooseObjectDB extends ObjectDBW {
  readonly rootPath: string;
  readonly #source: LooseSource;

  constructor(objectsFolder: string, options: DatabaseOptions = {}) {
    const resources = new Resources(options);
    const source = new LooseSource(path.resolve(checkPath('the objects folder', objectsFolder)), resources);
    const settings = { permissions: new Permissions(), fsync: options.fsync ?? false, level: DEFAULT_LOOSE_LEVEL };
    super(singleSource(source), new LooseSink(source, resources, settings), resources, options);
    this.rootPath = source.folder;
    this.#source = source;
  }

  /** Returns the path of an object's loose file, whether or not it exists. */
  objectPath(id: ObjectId): string {
    return this.#source.pathOf(toBinsha(id, this.objectFormat));
  }
}

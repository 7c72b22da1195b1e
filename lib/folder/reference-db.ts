import path from 'node:path';
import { checkPath } from '../../streams/arguments.js';
import { ObjectDBR } from '../db/object-db-r.js';
import type { DatabaseOptions } from '../db/options.js';
import { Resources } from '../pack/resources.js';
import { AlternateSources } from './alternate-sources.js';

/** The objects in the folders that an `objects/info/alternates` file names, and in their alternates. */
export class ReferenceDB extends ObjectDBR {
  constructor(alternatesFile: string, options: DatabaseOptions = {}) {
    const resources = new Resources(options);
    const file = path.resolve(checkPath('the alternates file', alternatesFile));
    super(new AlternateSources(file, [], resources, options), resources, options);
  }
}

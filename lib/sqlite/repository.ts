import type { DatabaseOptions } from '../db/options.js';
import type { Resources } from '../pack/resources.js';
import { Repository } from '../repo/repository.js';
import type { Database } from './database.js';
import { NamedFiles } from './named-files.js';
import { SqliteObjectDB } from './objects.js';
import { SqliteRefStore } from './refs.js';

/** A repository in one SQLite file. */
export class SqliteRepository extends Repository {
  readonly files: NamedFiles;

  /** @internal */
  constructor(database: Database, resources: Resources, options: DatabaseOptions) {
    const objects = new SqliteObjectDB(database, resources, options);
    super(objects, new SqliteRefStore(database, objects));
    this.files = new NamedFiles(database);
  }
}

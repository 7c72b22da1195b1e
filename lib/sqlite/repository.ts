import type { OperationOptions } from '../../streams/progress.js';
import type { DatabaseOptions } from '../db/options.js';
import type { Resources } from '../pack/resources.js';
import { Repository } from '../repo/repository.js';
import { checkCompression, readCompression } from './codec/codec.js';
import type { Database } from './db/database.js';
import { writeMetadata } from './db/schema.js';
import { SqliteMaintenance } from './maintenance.js';
import { NamedFiles } from './named-files.js';
import { SqliteObjectDB } from './objects.js';
import type { Compression, Training } from './options.js';
import { SqliteRefStore } from './refs.js';

/** A repository in one SQLite file. */
export class SqliteRepository extends Repository {
  readonly files: NamedFiles;
  readonly #database: Database;

  /** @internal */
  constructor(database: Database, resources: Resources, options: DatabaseOptions) {
    const objects = new SqliteObjectDB(database, resources, options);
    super(objects, new SqliteRefStore(database, objects));
    this.files = new NamedFiles(database);
    this.maintenance = new SqliteMaintenance(database, resources);
    this.#database = database;
  }

  /** How new objects are compressed. The setting is stored in the file, so it applies to every writer. */
  get compression(): Compression {
    return readCompression(this.#database.reader);
  }

  /** Existing objects are not recompressed. */
  async setCompression(method: Compression): Promise<void> {
    checkCompression(method);
    await this.#database.write((db) => writeMetadata(db, 'compression', method));
  }

  /**
   * Trains zstd dictionaries for commits, trees and chunks, recompresses everything, and sets the compression to zstd.
   * Runs the `zstd` program. Other writers are blocked during recompression.
   */
  async trainDictionaries(options: OperationOptions = {}): Promise<Training> {
    const { trainDictionaries } = await import('./maintain/training.js');
    return trainDictionaries(this.#database, this.objects.resources, options);
  }
}

// gitdb-ts/sqlite: a whole repository in one file.
import { registerStore } from '../repo/store-registry.js';
import { openStore } from './open.js';

export { openSqlite } from './open.js';
export type { Compression, SqliteOptions, Training } from './options.js';
export type { NamedFiles } from './named-files.js';
export type { SqliteRepository } from './repository.js';

registerStore('sqlite', openStore);

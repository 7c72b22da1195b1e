import path from 'node:path';
import { checkCount, checkPath } from '../../streams/arguments.js';
import { statIfPresent } from '../../streams/fs/files.js';
import { realPath } from '../gitdir/small-files.js';
import { NotARepository } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';
import { Resources } from '../pack/resources.js';
import { type OpenStoreOptions, parseInitOptions, requireObjectFormat } from '../repo/create-options.js';
import { checkCompression } from './codec/codec.js';
import { loadZstd } from './codec/zstd.js';
import { Connection } from './db/connection.js';
import { createFile } from './db/create.js';
import { Database } from './db/database.js';
import { loadDriver } from './db/driver.js';
import { readOnlyReason, removeForeignWal } from './db/permissions.js';
import { readObjectFormat } from './db/schema.js';
import type { Compression, SqliteOptions } from './options.js';
import { SqliteRepository } from './repository.js';

/** On a real history, zlib gives files as small as zstd without dictionaries, and it needs no extra package. */
const DEFAULT_COMPRESSION: Compression = 'zlib';
const DEFAULT_BUSY_TIMEOUT = 60_000;

/** Opens a repository in a SQLite file, whatever the file is called. */
export async function openSqlite(file: string, options: SqliteOptions = {}): Promise<SqliteRepository> {
  if (!options.create) return openStore(file, { ...options, create: undefined });
  return requireObjectFormat(
    await openStore(file, { ...options, create: parseInitOptions(options) }),
    file,
    options.objectFormat,
  );
}

/** @internal */
export async function openStore(
  location: string,
  options: OpenStoreOptions & Omit<SqliteOptions, 'create'>,
): Promise<SqliteRepository> {
  // Resolve symlinks: SQLite keeps the write-ahead log (WAL) next to the link's target.
  const file = realPath('.', checkPath('a location', location)) ?? path.resolve(location);
  const busyTimeout = checkCount('busyTimeout', options.busyTimeout ?? DEFAULT_BUSY_TIMEOUT, 0);
  // Use stat only: closing any descriptor of the file drops the POSIX locks of every connection in this process.
  const stats = statIfPresent(file);
  if (stats && !stats.isFile()) throw new NotARepository(location, 'it is not a file');
  if (!stats?.size && !options.create) throw new NotARepository(location, stats ? 'the file is empty' : 'no such file');
  // SQLite would treat a one-byte file as an empty database.
  if (stats?.size === 1) throw new NotARepository(file, 'it is not a SQLite database');
  loadDriver();
  await loadZstd();
  const compression = checkCompression(options.compression ?? DEFAULT_COMPRESSION);
  if (!stats?.size) await createFile(file, options.create!, compression, busyTimeout);
  else if (statIfPresent(`${file}-wal`)?.size && !readOnlyReason(file)) checkFormatReadOnly(file);
  else removeForeignWal(file);

  const database = new Database(file, busyTimeout, options.memory);
  try {
    const objectFormat = readObjectFormat(database.reader);
    return new SqliteRepository(database, new Resources({ ...options, objectFormat }), options);
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** Throws unless the file is a repository. A writable connection would checkpoint an unrelated database on close. */
function checkFormatReadOnly(file: string): ObjectFormat {
  const db = new Connection(file, 'read');
  try {
    return readObjectFormat(db);
  } finally {
    db.close();
  }
}

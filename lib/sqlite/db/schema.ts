// The schema, which is compatible with that of dulwich-sqlite (a SQLite backend for the Python library Dulwich).
import { NotARepository, UnsupportedOperation } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import type { Connection } from './connection.js';

/** dulwich-sqlite opens only version `1`, so it rejects a SHA-256 repository, whose ids it would misread. */
const VERSION: Readonly<Record<ObjectFormat, string>> = { sha1: '1', sha256: '1-sha256' };
/** The version that dulwich-sqlite gave the same schema before its release 0.6. */
const LEGACY_VERSION = '11';

const generatedColumn = (name: string, type: string, from: string): string =>
  `${name} ${type} GENERATED ALWAYS AS (${from}) VIRTUAL`;
const textColumn = (column: string): string => generatedColumn(`${column}_text`, 'TEXT', `cast(${column} AS TEXT)`);
const table = (name: string, ...columns: string[]): string =>
  `CREATE TABLE repo.${name} (\n  ${columns.join(',\n  ')}\n);`;

const refTable = (name: string): string =>
  table(
    name,
    'name BLOB PRIMARY KEY NOT NULL',
    'value BLOB NOT NULL',
    ...['name', 'value'].map((column) => generatedColumn(`${column}_hex`, 'TEXT', `hex(${column})`)),
    ...['name', 'value'].map(textColumn),
  );

/**
 * `id` aliases the rowid, so VACUUM and `.dump` preserve the rowids stored in `chunk_refs`. Here and in `objects`,
 * `data` comes last, because SQLite reaches a column only by reading through those before it.
 */
const chunkTable = (name: string): string =>
  table(
    name,
    'id INTEGER PRIMARY KEY',
    'chunk_sha BLOB UNIQUE NOT NULL',
    'raw_size INTEGER',
    "compression TEXT NOT NULL DEFAULT 'none'",
    'data BLOB NOT NULL',
    generatedColumn('chunk_sha_hex', 'TEXT', 'lower(hex(chunk_sha))'),
    generatedColumn('stored_size', 'INTEGER', 'length(data)'),
  );

const TABLES = [
  table(
    'objects',
    'sha BLOB PRIMARY KEY NOT NULL',
    'type_num INTEGER NOT NULL',
    'total_size INTEGER',
    "compression TEXT NOT NULL DEFAULT 'none'",
    'chunk_refs BLOB',
    'data BLOB',
    generatedColumn('sha_hex', 'TEXT', 'lower(hex(sha))'),
    generatedColumn(
      'type_name',
      'TEXT',
      "CASE type_num WHEN 1 THEN 'commit' WHEN 2 THEN 'tree' WHEN 3 THEN 'blob' WHEN 4 THEN 'tag' END",
    ),
    generatedColumn('size_bytes', 'INTEGER', 'total_size'),
    generatedColumn('is_chunked', 'INTEGER', 'data IS NULL'),
  ),
  chunkTable('chunks'),
  refTable('refs'),
  refTable('peeled_refs'),
  table('named_files', 'path TEXT PRIMARY KEY NOT NULL', 'contents BLOB NOT NULL'),
  table('metadata', 'key TEXT PRIMARY KEY NOT NULL', 'value TEXT NOT NULL'),
  table(
    'reflog',
    'id INTEGER PRIMARY KEY AUTOINCREMENT',
    ...['ref_name', 'old_sha', 'new_sha', 'committer'].map((column) => `${column} BLOB NOT NULL`),
    'timestamp INTEGER NOT NULL',
    'timezone INTEGER NOT NULL',
    'message BLOB NOT NULL',
    ...['ref_name', 'old_sha', 'new_sha', 'committer', 'message'].map(textColumn),
    generatedColumn('datetime_text', 'TEXT', "datetime(timestamp, 'unixepoch')"),
  ),
  'CREATE INDEX repo.idx_reflog_ref ON reflog (ref_name, id);',
];

const NOW_MILLISECONDS = "cast(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";

const clearPeeledTrigger = (event: string, row: string): string =>
  `CREATE TRIGGER IF NOT EXISTS repo.forget_peeled_on_${event.toLowerCase()} AFTER ${event} ON refs
   BEGIN DELETE FROM peeled_refs WHERE name = ${row}.name; END;`;

/** Our additions to the schema. Triggers keep write times and peeled refs correct even when dulwich-sqlite writes. */
const EXTENSIONS = [
  'CREATE TABLE IF NOT EXISTS repo.object_times (sha BLOB PRIMARY KEY NOT NULL, written_at INTEGER NOT NULL) WITHOUT ROWID;',
  `CREATE TRIGGER IF NOT EXISTS repo.time_object AFTER INSERT ON objects
   BEGIN INSERT OR REPLACE INTO object_times VALUES (new.sha, ${NOW_MILLISECONDS}); END;`,
  clearPeeledTrigger('INSERT', 'new'),
  clearPeeledTrigger('UPDATE', 'old'),
  clearPeeledTrigger('DELETE', 'old'),
];

/** Metadata key, set with `EXTENSIONS`: the latest possible write time of objects with no row in `object_times`. */
export const FALLBACK_TIME_KEY = 'untimed_objects_before';

export function createTables(db: Connection, format: ObjectFormat): void {
  db.exec(TABLES.join('\n'));
  writeMetadata(db, 'schema_version', VERSION[format]);
  extendSchema(db, 0);
}

/** Adds `EXTENSIONS` if they are missing, as in a file from dulwich-sqlite. `modifiedAt` is the file's mtime. */
export function extendSchema(db: Connection, modifiedAt: number): void {
  if (readMetadata(db, FALLBACK_TIME_KEY) !== undefined) return;
  db.exec(EXTENSIONS.join('\n'));
  writeMetadata(db, FALLBACK_TIME_KEY, String(modifiedAt));
}

/** Adds the `id` column to a `chunks` table from dulwich-sqlite, before a delete or VACUUM can change its rowids. */
export function pinChunkRowids(db: Connection): void {
  if (db.get("SELECT 1 FROM pragma_table_info('chunks') WHERE pk AND upper(type) = 'INTEGER'")) return;
  // Dropping the table drops an application's indexes and triggers on it.
  const dependents = db.all<[string]>(
    "SELECT sql FROM repo.sqlite_master WHERE tbl_name = 'chunks' AND type IN ('index', 'trigger') AND sql IS NOT NULL",
  );
  const columns = 'chunk_sha, raw_size, compression, data';
  // `legacy_alter_table` lets views keep referring to `chunks` while that table does not exist.
  db.exec(`${chunkTable('pinned_chunks')}
    INSERT INTO pinned_chunks (id, ${columns}) SELECT rowid, ${columns} FROM chunks;
    DROP TABLE chunks;
    PRAGMA legacy_alter_table = ON;
    ALTER TABLE pinned_chunks RENAME TO chunks;
    PRAGMA legacy_alter_table = OFF;`);
  for (const [sql] of dependents) db.exec(sql.replace(/INDEX |TRIGGER /, '$&repo.'));
}

/** Throws unless the file is a repository with a known schema version. */
export function readObjectFormat(db: Connection): ObjectFormat {
  const notARepository = (reason: string): NotARepository => new NotARepository(db.file, reason);
  const columnsOf = (name: string): string[] =>
    db.all<[string]>('SELECT name FROM pragma_table_info(?)', name).map(([column]) => column);
  const keys = columnsOf('metadata');
  const version = keys.includes('key') && keys.includes('value') ? readMetadata(db, 'schema_version') : undefined;
  if (version === undefined) throw notARepository('it is a SQLite database that holds no repository');
  if (![VERSION.sha1, VERSION.sha256, LEGACY_VERSION].includes(version)) {
    throw new UnsupportedOperation(`${db.file} has the schema version ${version}; only 1, 11 and 1-sha256 are known`);
  }
  const missingTable = ['objects', 'chunks', 'refs', 'peeled_refs', 'named_files', 'reflog'].find(
    (name) => columnsOf(name).length === 0,
  );
  if (missingTable) throw notARepository(`it is a SQLite database without the table ${missingTable}`);
  return version === VERSION.sha256 ? 'sha256' : 'sha1';
}

export function readMetadata(db: Connection, key: string): string | undefined {
  return db.value<string>('SELECT cast(value AS TEXT) FROM metadata WHERE key = ?', key);
}

export function writeMetadata(db: Connection, key: string, value: string): void {
  db.run('INSERT OR REPLACE INTO metadata (key, value) VALUES (?, ?)', key, value);
}

import { NotARepository, UnsupportedOperation } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import type { Connection } from './connection.js';

/** dulwich-sqlite opens `1` alone, so it refuses a SHA-256 repository, whose ids it would misread. */
const VERSION: Readonly<Record<ObjectFormat, string>> = { sha1: '1', sha256: '1-sha256' };
/** The number that dulwich-sqlite gave the same layout before its release 0.6. */
const EARLIER_VERSION = '11';

const derived = (name: string, type: string, from: string): string =>
  `${name} ${type} GENERATED ALWAYS AS (${from}) VIRTUAL`;
const asText = (column: string): string => derived(`${column}_text`, 'TEXT', `cast(${column} AS TEXT)`);
const table = (name: string, ...columns: string[]): string =>
  `CREATE TABLE repo.${name} (\n  ${columns.join(',\n  ')}\n);`;

const refTable = (name: string): string =>
  table(
    name,
    'name BLOB PRIMARY KEY NOT NULL',
    'value BLOB NOT NULL',
    ...['name', 'value'].map((column) => derived(`${column}_hex`, 'TEXT', `hex(${column})`)),
    ...['name', 'value'].map(asText),
  );

/**
 * `id` makes the rowids that `chunk_refs` holds part of the data, so that VACUUM and `.dump` keep them. Here and in
 * `objects`, `data` comes last: SQLite reaches a column only by reading through those before it.
 */
const chunkTable = (name: string): string =>
  table(
    name,
    'id INTEGER PRIMARY KEY',
    'chunk_sha BLOB UNIQUE NOT NULL',
    'raw_size INTEGER',
    "compression TEXT NOT NULL DEFAULT 'none'",
    'data BLOB NOT NULL',
    derived('chunk_sha_hex', 'TEXT', 'lower(hex(chunk_sha))'),
    derived('stored_size', 'INTEGER', 'length(data)'),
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
    derived('sha_hex', 'TEXT', 'lower(hex(sha))'),
    derived(
      'type_name',
      'TEXT',
      "CASE type_num WHEN 1 THEN 'commit' WHEN 2 THEN 'tree' WHEN 3 THEN 'blob' WHEN 4 THEN 'tag' END",
    ),
    derived('size_bytes', 'INTEGER', 'total_size'),
    derived('is_chunked', 'INTEGER', 'data IS NULL'),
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
    ...['ref_name', 'old_sha', 'new_sha', 'committer', 'message'].map(asText),
    derived('datetime_text', 'TEXT', "datetime(timestamp, 'unixepoch')"),
  ),
  'CREATE INDEX repo.idx_reflog_ref ON reflog (ref_name, id);',
];

const NOW = "cast(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";

const forgetPeeled = (event: string, row: string): string =>
  `CREATE TRIGGER IF NOT EXISTS repo.forget_peeled_on_${event.toLowerCase()} AFTER ${event} ON refs
   BEGIN DELETE FROM peeled_refs WHERE name = ${row}.name; END;`;

/** Triggers, so that these stay right when the writer is dulwich-sqlite, which knows nothing of them. */
const ADDITIONS = [
  'CREATE TABLE IF NOT EXISTS repo.object_times (sha BLOB PRIMARY KEY NOT NULL, written_at INTEGER NOT NULL) WITHOUT ROWID;',
  `CREATE TRIGGER IF NOT EXISTS repo.time_object AFTER INSERT ON objects
   BEGIN INSERT OR REPLACE INTO object_times VALUES (new.sha, ${NOW}); END;`,
  forgetPeeled('INSERT', 'new'),
  forgetPeeled('UPDATE', 'old'),
  forgetPeeled('DELETE', 'old'),
];

/** Set with the additions: an object that has no row in `object_times` was written by this time. */
export const UNTIMED_KEY = 'untimed_objects_before';

export function createTables(db: Connection, format: ObjectFormat): void {
  db.exec(TABLES.join('\n'));
  writeMetadata(db, 'schema_version', VERSION[format]);
  extendSchema(db, 0);
}

/** Adds what pruning and peeled refs need, to a file that dulwich-sqlite made and last changed at `modifiedAt`. */
export function extendSchema(db: Connection, modifiedAt: number): void {
  if (readMetadata(db, UNTIMED_KEY) !== undefined) return;
  db.exec(ADDITIONS.join('\n'));
  writeMetadata(db, UNTIMED_KEY, String(modifiedAt));
}

/** Gives a table that dulwich-sqlite made the column `id`, before deleting or VACUUM could change its rowids. */
export function pinChunkRowids(db: Connection): void {
  if (db.get("SELECT 1 FROM pragma_table_info('chunks') WHERE pk AND upper(type) = 'INTEGER'")) return;
  // Dropping the table drops an application's indexes and triggers on it.
  const attached = db.all<[string]>(
    "SELECT sql FROM repo.sqlite_master WHERE tbl_name = 'chunks' AND type IN ('index', 'trigger') AND sql IS NOT NULL",
  );
  const columns = 'chunk_sha, raw_size, compression, data';
  // The legacy rule lets views go on naming `chunks` while it is away.
  db.exec(`${chunkTable('pinned_chunks')}
    INSERT INTO pinned_chunks (id, ${columns}) SELECT rowid, ${columns} FROM chunks;
    DROP TABLE chunks;
    PRAGMA legacy_alter_table = ON;
    ALTER TABLE pinned_chunks RENAME TO chunks;
    PRAGMA legacy_alter_table = OFF;`);
  for (const [sql] of attached) db.exec(sql.replace(/INDEX |TRIGGER /, '$&repo.'));
}

/** Refuses any file that is not a repository in a known version. */
export function formatOf(db: Connection): ObjectFormat {
  const refusal = (reason: string): NotARepository => new NotARepository(db.file, reason);
  const columnsOf = (name: string): string[] =>
    db.all<[string]>('SELECT name FROM pragma_table_info(?)', name).map(([column]) => column);
  const keys = columnsOf('metadata');
  const version = keys.includes('key') && keys.includes('value') ? readMetadata(db, 'schema_version') : undefined;
  if (version === undefined) throw refusal('it is a SQLite database that holds no repository');
  if (![VERSION.sha1, VERSION.sha256, EARLIER_VERSION].includes(version)) {
    throw new UnsupportedOperation(`${db.file} has the schema version ${version}; only 1, 11 and 1-sha256 are known`);
  }
  const absent = ['objects', 'chunks', 'refs', 'peeled_refs', 'named_files', 'reflog'].find(
    (name) => columnsOf(name).length === 0,
  );
  if (absent) throw refusal(`it is a SQLite database without the table ${absent}`);
  return version === VERSION.sha256 ? 'sha256' : 'sha1';
}

export function readMetadata(db: Connection, key: string): string | undefined {
  return db.value<string>('SELECT cast(value AS TEXT) FROM metadata WHERE key = ?', key);
}

export function writeMetadata(db: Connection, key: string, value: string): void {
  db.run('INSERT OR REPLACE INTO metadata (key, value) VALUES (?, ?)', key, value);
}

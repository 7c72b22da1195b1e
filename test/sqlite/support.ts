import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import path from 'node:path';
import { decodeChunkRefs, encodeChunkRefs } from '../../lib/sqlite/codec/chunk-refs.js';
import { Connection } from '../../lib/sqlite/db/connection.js';
import { loadDriver } from '../../lib/sqlite/db/driver.js';
import { openSqlite } from '../../lib/sqlite/index.js';
import { collect, idOf } from '../support/contract/store-sample.js';
import { gitEnv } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const opened = [];

export const newFile = () => path.join(tempFolder(), 'repository.db');

/** Opens a repository that `closeAfterEach` closes. */
export async function open(file, options?) {
  const repository = await openSqlite(file, options);
  opened.push(repository);
  return repository;
}

export function closeAfterEach() {
  afterEach(() => Promise.all(opened.splice(0).map((repository) => repository.close())));
}

/** Runs one statement on a connection of its own, as another program would, and returns the rows as arrays. */
export function sql(file, text, ...values) {
  const db = new Connection(file, 'write');
  try {
    return db.all(text, ...values);
  } finally {
    db.close();
  }
}

export function rowCounts(file) {
  const [[objects, chunks]] = sql(file, 'SELECT (SELECT count(*) FROM objects), (SELECT count(*) FROM chunks)');
  return { objects, chunks };
}

export function execute(file, script) {
  const db = new (loadDriver().DatabaseSync)(file);
  try {
    db.exec(script);
  } finally {
    db.close();
  }
}

/** A new repository, open: `{ file, repo, objects }`. */
export async function create(options?) {
  const file = newFile();
  const repo = await open(file, { create: true, ...options });
  return { file, repo, objects: repo.objects };
}

/** The chunks that hold an object, in order. */
export function chunkRowids(file, hexsha) {
  return decodeChunkRefs(sql(file, 'SELECT chunk_refs FROM objects WHERE sha_hex = ?', hexsha)[0][0]);
}

/** Checks that a store holds exactly these objects, which are as from `objectsOf`. */
export async function assertHolds(db, objects) {
  const describe = ({ hexsha, type, data }) => `${hexsha} ${type} ${hash('sha256', data)}`;
  assert.deepEqual((await collect(db.scan())).map(describe).sort(), objects.map(describe).sort());
}

/** A file as dulwich-sqlite makes it: no column `id` in `chunks`, no times and no triggers. */
export function foreignFile(version = '1') {
  const file = newFile();
  execute(
    file,
    `PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;
     CREATE TABLE objects (sha BLOB PRIMARY KEY NOT NULL, type_num INTEGER NOT NULL, data BLOB, chunk_refs BLOB,
       total_size INTEGER, compression TEXT NOT NULL DEFAULT 'none', sha_hex TEXT AS (lower(hex(sha))));
     CREATE TABLE chunks (chunk_sha BLOB PRIMARY KEY NOT NULL, data BLOB NOT NULL,
       compression TEXT NOT NULL DEFAULT 'none', raw_size INTEGER);
     CREATE TABLE refs (name BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL);
     CREATE TABLE peeled_refs (name BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL);
     CREATE TABLE named_files (path TEXT PRIMARY KEY NOT NULL, contents BLOB NOT NULL);
     CREATE TABLE metadata (key TEXT PRIMARY KEY NOT NULL, value TEXT NOT NULL);
     CREATE TABLE reflog (id INTEGER PRIMARY KEY AUTOINCREMENT, ref_name, old_sha, new_sha, committer, timestamp,
       timezone, message);
     INSERT INTO metadata VALUES ('schema_version', '${version}'), ('compression', 'none');
     INSERT INTO refs VALUES (cast('HEAD' AS BLOB), cast('ref: refs/heads/main' AS BLOB));`,
  );
  return file;
}

/** Stores a blob with the statements of dulwich-sqlite, cut as given, and returns its id. */
export function storeAsDulwich(file, pieces) {
  const rowids = pieces.map((piece) => {
    const digest = hash('sha256', piece, 'buffer');
    const insert = 'INSERT OR IGNORE INTO chunks (chunk_sha, data, compression, raw_size) VALUES (?, ?, ?, ?)';
    sql(file, insert, digest, piece, 'none', piece.length);
    return sql(file, 'SELECT rowid FROM chunks WHERE chunk_sha = ?', digest)[0][0];
  });
  const data = Buffer.concat(pieces);
  const hexsha = idOf('sha1', 'blob', data);
  const insert = `INSERT OR REPLACE INTO objects (sha, type_num, data, chunk_refs, total_size, compression)
    VALUES (?, ?, NULL, ?, ?, 'none')`;
  sql(file, insert, Buffer.from(hexsha, 'hex'), 3, encodeChunkRefs(rowids), data.length);
  return hexsha;
}

/** Runs code in another process, with `repo`, `blob`, `Connection` and the root as `gitdb` in scope. */
export function runWriter(file, code) {
  const built = (name) => JSON.stringify(new URL(`../../dist/lib/${name}.js`, import.meta.url).href);
  const program = `
    import * as gitdb from ${built('index')};
    import { Connection } from ${built('sqlite/db/connection')};
    const blob = (text) => new gitdb.IStream('blob', Buffer.byteLength(text), Buffer.from(text));
    const repo = await gitdb.initRepository(${JSON.stringify(file)});
    ${code}
    await repo.close();`;
  return new Promise((resolve) => {
    execFile(process.execPath, ['--input-type=module', '-e', program], { env: gitEnv }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.signal ?? stderr) : 0, lines: stdout.split('\n').slice(0, -1) }),
    );
  });
}

// Trains zstd dictionaries, and recompresses the store with them.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { locateError } from '../../object/errors.js';
import { hashObject } from '../../object/hash.js';
import { OBJECT_TYPES, type ObjectFormat } from '../../object/id.js';
import type { Resources } from '../../pack/resources.js';
import { Codec, DICTIONARY_FILE, KINDS_WITH_DICTIONARY, type ValueKind } from '../codec/codec.js';
import { idOfDictionary, requireZstd } from '../codec/zstd.js';
import { checkZstdProgram, trainOnFolder } from '../codec/zstd-program.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { pinChunkRowids, writeMetadata } from '../db/schema.js';
import { readNamedFile, writeNamedFile } from '../named-files.js';
import type { Training } from '../options.js';
import { headerOf } from '../read/row-reader.js';

/** The zstd library reloads the dictionary for each value, so a larger one slows every read. */
const MAX_DICTIONARY_SIZE = 32 * KiB;
/** Fewer samples, or fewer bytes of them, make the trainer fail or are not worth a dictionary. */
const MIN_SAMPLES = 16;
const MIN_SAMPLE_BYTES = 4 * KiB;
const MAX_SAMPLES = 4000;
const MAX_SAMPLE_SIZE = 16 * KiB;
/** Larger values gain nothing from a dictionary, so sampling skips them without reading them. */
const MAX_SAMPLED_VALUE = 1 * MiB;

/** The two tables that hold compressed values. A chunk has the type number 0. */
const TABLES = {
  objects: { key: 'sha', size: 'total_size', type: 'type_num' },
  chunks: { key: 'chunk_sha', size: 'raw_size', type: '0' },
} as const;
type Table = keyof typeof TABLES;

/** Trains with no lock held. The dictionaries and all the values that need them then change in one transaction. */
export async function trainDictionaries(
  database: Database,
  resources: Resources,
  options: OperationOptions,
): Promise<Training> {
  const { signal } = options;
  const { format } = resources;
  requireZstd();
  await checkZstdProgram(signal);
  const sizeBefore = database.size();
  const trained = new Map<Training['dictionaries'][number], Buffer>();
  const parent = resources.budget.tmpdir ?? os.tmpdir();
  for (const kind of KINDS_WITH_DICTIONARY) {
    const folder = wrapIOError('create a folder in', parent, () => fs.mkdtempSync(path.join(parent, 'gitdb-samples-')));
    try {
      const { count, bytes } = await database.inSnapshot((db) => writeSamples(db, format, kind, folder, signal));
      if (count < MIN_SAMPLES || bytes < MIN_SAMPLE_BYTES) continue;
      trained.set(kind, await trainOnFolder(folder, Math.min(Math.floor(bytes / 8), MAX_DICTIONARY_SIZE), signal));
    } finally {
      await fs.promises.rm(folder, { recursive: true, force: true });
    }
  }
  await database.write(
    async (db) => {
      pinChunkRowids(db);
      writeMetadata(db, 'compression', 'zstd');
      for (const [kind, dictionary] of trained) replaceDictionary(db, kind, dictionary);
      for (const table of ['objects', 'chunks'] as const) await recompress(db, format, table, options);
    },
    { signal },
  );
  await database.vacuum(signal);
  return { dictionaries: [...trained.keys()], sizeBefore, sizeAfter: database.size() };
}

/** Keeps the old dictionary too: dulwich-sqlite keeps compressing with those that it loaded when it opened the file. */
function replaceDictionary(db: Connection, kind: ValueKind, dictionary: Buffer): void {
  const name = `${DICTIONARY_FILE}_${kind}`;
  const old = readNamedFile(db, name);
  const oldId = old && idOfDictionary(old);
  // Frames refer to their dictionary by id, so an id must never be reused for different bytes.
  if (new Codec(db).hasDictionary(idOfDictionary(dictionary)!)) return;
  if (oldId) writeNamedFile(db, `${DICTIONARY_FILE}_${oldId}`, old);
  writeNamedFile(db, name, dictionary);
}

/** Samples the whole table evenly, and writes one file per sample. */
async function writeSamples(
  db: Connection,
  format: ObjectFormat,
  kind: ValueKind,
  folder: string,
  signal: AbortSignal | undefined,
): Promise<{ count: number; bytes: number }> {
  const table = kind === 'chunk' ? 'chunks' : 'objects';
  const { size, type } = TABLES[table];
  const typeNumber = kind === 'chunk' ? 0 : OBJECT_TYPES.indexOf(kind) + 1;
  const isWanted = `${type} = ${typeNumber} AND data IS NOT NULL AND ${size} BETWEEN 1 AND ${MAX_SAMPLED_VALUE}`;
  const step = Math.ceil(db.value<number>(`SELECT count(*) FROM ${table} WHERE ${isWanted}`)! / MAX_SAMPLES);
  const codec = new Codec(db);
  const written = { count: 0, bytes: 0 };
  let seen = 0;
  for (const [rowid, wanted] of db.scan<[number, number]>(table, isWanted)) {
    if (shouldYield()) await pace(signal);
    if (!wanted || seen++ % step !== 0) continue;
    const sample = readVerified(db, format, table, rowid, codec).subarray(0, MAX_SAMPLE_SIZE);
    const file = path.join(folder, String(written.count++));
    wrapIOError('write', file, () => fs.writeFileSync(file, sample));
    written.bytes += sample.length;
  }
  return written;
}

async function recompress(
  db: Connection,
  format: ObjectFormat,
  table: Table,
  options: OperationOptions,
): Promise<void> {
  const codec = Codec.forWriting(db);
  const total = db.value<number>(`SELECT count(*) FROM ${table}`);
  let done = 0;
  for (const [rowid, type, size] of db.scan<[number, number, number]>(table, `${TABLES[table].type}, length(data)`)) {
    await pace(options.signal);
    options.onProgress?.({ phase: `Recompressing ${table}`, unit: 'objects', done: ++done, total });
    if (!size) continue;
    const { method, data } = await codec.encode(
      readVerified(db, format, table, rowid, codec),
      OBJECT_TYPES[type - 1] ?? 'chunk',
    );
    db.run(`UPDATE ${table} SET compression = ?, data = coalesce(?, x'') WHERE rowid = ?`, method, data, rowid);
  }
}

/** Verifies the value against its hash: recompressing would otherwise hide corruption in a well-formed row. */
function readVerified(db: Connection, format: ObjectFormat, table: Table, rowid: number, codec: Codec): Buffer {
  const columns = TABLES[table];
  const sql = `SELECT ${columns.key}, ${columns.type}, ${columns.size}, compression, data FROM ${table} WHERE rowid = ?`;
  const [key, type, size, method, data] = db.get<[SqlValue, number, number, string, SqlValue]>(sql, rowid)!;
  try {
    const value = codec.decode(method, bytesOf(data), size);
    const actual = table === 'chunks' ? hash('sha256', value) : hashObject(format, headerOf(type, size).type, value);
    const expected = bytesOf(key).toString('hex');
    if (actual !== expected) throw new MalformedData(`the content of ${expected} hashes to ${actual}`);
    return value;
  } catch (error) {
    throw locateError(error, `${db.file} (row ${rowid} of ${table})`, 0);
  }
}

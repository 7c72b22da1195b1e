// Trains zstd dictionaries, and recompresses the store with them.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { OBJECT_TYPES, type ObjectFormat } from '../../object/id.js';
import type { Resources } from '../../pack/resources.js';
import { Codec, DICTIONARY_FILE, KINDS_WITH_DICTIONARY, type ValueKind } from '../codec/codec.js';
import { idOfDictionary, requireZstd } from '../codec/zstd.js';
import { checkZstdProgram, trainOnFolder } from '../codec/zstd-program.js';
import type { Connection } from '../db/connection.js';
import type { Database } from '../db/database.js';
import { pinChunkRowids, writeMetadata } from '../db/schema.js';
import { readNamedFile, writeNamedFile } from '../named-files.js';
import type { Training } from '../options.js';
import { estimateSaving, writeSamples } from './samples.js';
import { readVerified, type Table, TABLES } from './stored-values.js';

/** The zstd library copies the dictionary for each value. Only the content of files repays a large one. */
const MAX_DICTIONARY_SIZE = { commit: 32 * KiB, tree: 32 * KiB, chunk: 110 * KiB };
/** Fewer samples, or fewer bytes of them, make the trainer fail or are not worth a dictionary. */
const MIN_SAMPLES = 16;
const MIN_SAMPLE_BYTES = 4 * KiB;
/** Higher levels take several times as long, for a few percent. */
const RECOMPRESSION_LEVEL = 6;

/** Throws unless what training needs is installed. */
export function checkCanTrain(signal: AbortSignal | undefined): Promise<void> {
  requireZstd();
  return checkZstdProgram(signal);
}

/**
 * Trains with no lock held. The dictionaries and all the values that need them then change in one transaction.
 * @param onlyIfSmaller Keep a dictionary unless a new one saves more than its own size, since the old one stays too.
 */
export async function trainDictionaries(
  database: Database,
  resources: Resources,
  options: OperationOptions,
  onlyIfSmaller = false,
): Promise<Training> {
  const { signal } = options;
  const { format } = resources;
  await checkCanTrain(signal);
  const sizeBefore = database.size();
  const trained = new Map<Training['dictionaries'][number], Buffer>();
  const parent = resources.budget.tmpdir ?? os.tmpdir();
  for (const kind of KINDS_WITH_DICTIONARY) {
    const folder = wrapIOError('create a folder in', parent, () => fs.mkdtempSync(path.join(parent, 'gitdb-samples-')));
    try {
      const samples = await database.inSnapshot((db) => writeSamples(db, format, kind, folder, signal));
      if (samples.count < MIN_SAMPLES || samples.bytes < MIN_SAMPLE_BYTES) continue;
      const maxSize = Math.min(Math.floor(samples.bytes / 8), MAX_DICTIONARY_SIZE[kind]);
      const fresh = await trainOnFolder(folder, maxSize, signal);
      const old = onlyIfSmaller && new Codec(database.reader).dictionaryFor(kind);
      if (!old || (await estimateSaving(samples, old, fresh, signal)) > fresh.length) trained.set(kind, fresh);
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
      RECOMPRESSION_LEVEL,
    );
    db.run(`UPDATE ${table} SET compression = ?, data = coalesce(?, x'') WHERE rowid = ?`, method, data, rowid);
  }
}

// The samples that a zstd dictionary is trained on, as files in a folder.
import fs from 'node:fs';
import path from 'node:path';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import { OBJECT_TYPES, type ObjectFormat } from '../../object/id.js';
import { Codec, type ValueKind } from '../codec/codec.js';
import { compressZstd } from '../codec/zstd.js';
import type { Connection } from '../db/connection.js';
import { readVerified, type Table, TABLES } from './stored-values.js';

const MAX_SAMPLES = 4000;
const MAX_SAMPLE_SIZE = 16 * KiB;
/** Larger values gain nothing from a dictionary, so sampling skips them without reading them. */
const MAX_SAMPLED_VALUE = 1 * MiB;

export interface Samples {
  /** It has a file for each sample, named by its number. */
  readonly folder: string;
  count: number;
  bytes: number;
  /** How many values each sample stands for. */
  readonly step: number;
}

/** Samples evenly all the values that are compressed with the dictionary for `kind`. */
export async function writeSamples(
  db: Connection,
  format: ObjectFormat,
  kind: ValueKind,
  folder: string,
  signal: AbortSignal | undefined,
): Promise<Samples> {
  const sources = (kind === 'chunk' ? (['chunk', 'blob'] as const) : [kind]).map(rowsOf);
  let total = 0;
  for (const { table, isWanted } of sources)
    total += db.value<number>(`SELECT count(*) FROM ${table} WHERE ${isWanted}`)!;
  const samples = { folder, count: 0, bytes: 0, step: Math.ceil(total / MAX_SAMPLES) };
  const codec = new Codec(db);
  let seen = 0;
  for (const { table, isWanted } of sources) {
    for (const [rowid, wanted] of db.scan<[number, number]>(table, isWanted)) {
      if (shouldYield()) await pace(signal);
      if (!wanted || seen++ % samples.step !== 0) continue;
      const sample = readVerified(db, format, table, rowid, codec).subarray(0, MAX_SAMPLE_SIZE);
      const file = path.join(folder, String(samples.count++));
      wrapIOError('write', file, () => fs.writeFileSync(file, sample));
      samples.bytes += sample.length;
    }
  }
  return samples;
}

function rowsOf(kind: ValueKind): { table: Table; isWanted: string } {
  const table = kind === 'chunk' ? 'chunks' : 'objects';
  const { size, type } = TABLES[table];
  const typeNumber = kind === 'chunk' ? 0 : OBJECT_TYPES.indexOf(kind) + 1;
  return {
    table,
    isWanted: `${type} = ${typeNumber} AND data IS NOT NULL AND ${size} BETWEEN 1 AND ${MAX_SAMPLED_VALUE}`,
  };
}

/** Estimates how many bytes all the values would lose if they were compressed with `fresh` in place of `old`. */
export async function estimateSaving(
  { folder, count, step }: Samples,
  old: Buffer,
  fresh: Buffer,
  signal: AbortSignal | undefined,
): Promise<number> {
  let saving = 0;
  for (let number = 0; number < count; number++) {
    await pace(signal);
    const file = path.join(folder, String(number));
    const sample = wrapIOError('read', file, () => fs.readFileSync(file));
    saving += compressZstd(sample, old).length - compressZstd(sample, fresh).length;
  }
  return saving * step;
}

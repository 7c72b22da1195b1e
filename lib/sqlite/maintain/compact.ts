import { isOverdue, pace } from '../../../streams/async/pacing.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { isPrunable } from '../../repo/gc/deletion-rule.js';
import type { CompactJob, GcResult } from '../../repo/store-maintenance.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { pinChunkRowids, readMetadata, UNTIMED_KEY } from '../db/schema.js';
import { nameOfObject } from '../read/row-reader.js';
import { RowidSet } from './rowid-set.js';

const PAGE_ROWS = 1024;

interface Sweep extends OperationOptions {
  readonly dryRun: boolean;
  keeps(binsha: Buffer): boolean;
}

interface ScannedObject {
  objects: number;
  pruned: number;
  orphans: number;
}

/**
 * The long walk runs with no lock held. It is repeated under the write lock, where it covers only what has changed
 * since, so nothing can come into use between the last look and the deletion.
 */
export async function compactFile(database: Database, job: CompactJob): Promise<GcResult> {
  const { dryRun, expiry, live, signal, onProgress } = job;
  const sizeBefore = database.size();
  const plan: Sweep = { dryRun, signal, onProgress, keeps: (binsha) => !isPrunable(job, binsha) };
  async function mark(db: Connection): Promise<void> {
    if (expiry === undefined) return;
    await live.addRefs();
    await live.addRecent(writtenSince(db, expiry, database.modifiedAt()));
  }
  const report = ({ objects, pruned, orphans }: ScannedObject): GcResult => ({
    objects,
    pruned,
    sizeBefore,
    figures: [{ key: 'orphanedChunks', label: 'chunks that no object needs', unit: 'count', value: orphans }],
  });

  if (dryRun) return report(await database.inSnapshot((db) => mark(db).then(() => sweep(db, plan))));
  await mark(database.reader);
  const swept = await database.write(
    async (db) => {
      await mark(db);
      return sweep(db, plan);
    },
    { signal },
  );
  const hasRoom = swept.pruned + swept.orphans > 0 || database.reader.value<number>('PRAGMA repo.freelist_count')! > 0;
  if (hasRoom) await database.vacuum(signal);
  return { ...report(swept), sizeAfter: database.size() };
}

export async function dropOrphanedChunks(database: Database, signal: AbortSignal | undefined): Promise<void> {
  try {
    await database.write((db) => sweep(db, { dryRun: false, signal, keeps: () => true }), { signal });
  } catch (error) {
    // While a list of chunks cannot be read, no chunk is known to be an orphan.
    if (!(error instanceof CorruptObject)) throw error;
  }
}

/** A file that only dulwich-sqlite has written to records no times, so its objects are as old as its last change. */
function* writtenSince(db: Connection, expiry: number, modifiedAt: number): Generator<Buffer> {
  const untimed = readMetadata(db, UNTIMED_KEY);
  const time = untimed === undefined ? 'NULL' : '(SELECT written_at FROM object_times WHERE sha = objects.sha)';
  const sql = `SELECT sha FROM objects WHERE sha > ? AND coalesce(${time}, ?) >= ? ORDER BY sha LIMIT ${PAGE_ROWS}`;
  for (const [sha] of db.paged<[SqlValue]>(sql, '', Number(untimed ?? modifiedAt), expiry)) yield bytesOf(sha);
}

async function sweep(db: Connection, plan: Sweep): Promise<ScannedObject> {
  const { dryRun, signal, onProgress } = plan;
  const swept = { objects: 0, pruned: 0, orphans: 0 };
  const needed = new RowidSet();
  const total = db.value<number>('SELECT count(*) FROM objects');
  if (!dryRun) pinChunkRowids(db);
  const rows = db.scan<[number, SqlValue, number, SqlValue]>('objects', 'sha, data IS NULL, chunk_refs');
  for (const [rowid, sha, isChunked, chunkRefs] of rows) {
    if (isOverdue()) await pace(signal);
    const isKept = plan.keeps(bytesOf(sha));
    swept[isKept ? 'objects' : 'pruned']++;
    if (isKept && isChunked) for (const chunk of chunksOf(db, sha, chunkRefs)) needed.add(chunk);
    if (!isKept && !dryRun) {
      db.run('DELETE FROM objects WHERE rowid = ?', rowid);
      db.run('DELETE FROM object_times WHERE sha = ?', sha);
    }
    onProgress?.({ phase: 'Sweeping objects', unit: 'objects', done: swept.objects + swept.pruned, total });
  }
  for (const [rowid] of db.scan<[number, null]>('chunks', 'NULL')) {
    if (isOverdue()) await pace(signal);
    if (needed.has(rowid)) continue;
    swept.orphans++;
    if (!dryRun) db.run('DELETE FROM chunks WHERE rowid = ?', rowid);
  }
  return swept;
}

function chunksOf(db: Connection, sha: SqlValue, chunkRefs: SqlValue): number[] {
  try {
    return decodeChunkRefs(chunkRefs);
  } catch (error) {
    throw locateError(error, nameOfObject(db, bytesOf(sha)), 0);
  }
}

import { pace, shouldYield } from '../../../streams/async/pacing.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { isPrunable } from '../../repo/gc/deletion-rule.js';
import type { CompactJob, GcResult } from '../../repo/store-maintenance.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { FALLBACK_TIME_KEY, pinChunkRowids, readMetadata } from '../db/schema.js';
import { describeObject } from '../read/row-reader.js';
import { RowidSet } from './rowid-set.js';

const PAGE_ROWS = 1024;

interface PruneOptions extends OperationOptions {
  readonly dryRun: boolean;
  shouldKeep(binsha: Buffer): boolean;
}

interface PruneCounts {
  objects: number;
  pruned: number;
  orphanedChunks: number;
}

/**
 * `gc` for a SQLite store: prunes objects and orphaned chunks, then vacuums. The reachability walk runs with no lock
 * held. It is repeated under the write lock, where it covers only what has changed since, so no object can become
 * reachable between the last walk and the deletion.
 */
export async function compactDatabase(database: Database, job: CompactJob): Promise<GcResult> {
  const { dryRun, expiry, live, signal, onProgress } = job;
  const sizeBefore = database.size();
  const options: PruneOptions = { dryRun, signal, onProgress, shouldKeep: (binsha) => !isPrunable(job, binsha) };
  async function markLive(db: Connection): Promise<void> {
    if (expiry === undefined) return;
    await live.addRefs();
    await live.addRecent(writtenSince(db, expiry, database.modifiedAt()));
  }
  const toResult = ({ objects, pruned, orphanedChunks }: PruneCounts): GcResult => ({
    objects,
    pruned,
    sizeBefore,
    figures: [{ key: 'orphanedChunks', label: 'chunks that no object needs', unit: 'count', value: orphanedChunks }],
  });

  if (dryRun) return toResult(await database.inSnapshot((db) => markLive(db).then(() => prune(db, options))));
  await markLive(database.reader);
  const counts = await database.write(
    async (db) => {
      await markLive(db);
      return prune(db, options);
    },
    { signal },
  );
  const hasFreePages =
    counts.pruned + counts.orphanedChunks > 0 || database.reader.value<number>('PRAGMA repo.freelist_count')! > 0;
  if (hasFreePages) await database.vacuum(signal);
  return { ...toResult(counts), sizeAfter: database.size() };
}

export async function dropOrphanedChunks(database: Database, signal: AbortSignal | undefined): Promise<void> {
  try {
    await database.write((db) => prune(db, { dryRun: false, signal, shouldKeep: () => true }), { signal });
  } catch (error) {
    // While any chunk list is unreadable, no chunk can be proven orphaned.
    if (!(error instanceof CorruptObject)) throw error;
  }
}

/**
 * Yields the ids written at or after `expiry`. A file that only dulwich-sqlite has written has no write times, so its
 * mtime is used.
 */
function* writtenSince(db: Connection, expiry: number, modifiedAt: number): Generator<Buffer> {
  const fallbackTime = readMetadata(db, FALLBACK_TIME_KEY);
  const time = fallbackTime === undefined ? 'NULL' : '(SELECT written_at FROM object_times WHERE sha = objects.sha)';
  const sql = `SELECT sha FROM objects WHERE sha > ? AND coalesce(${time}, ?) >= ? ORDER BY sha LIMIT ${PAGE_ROWS}`;
  for (const [sha] of db.paged<[SqlValue]>(sql, '', Number(fallbackTime ?? modifiedAt), expiry)) yield bytesOf(sha);
}

async function prune(db: Connection, options: PruneOptions): Promise<PruneCounts> {
  const { dryRun, signal, onProgress } = options;
  const counts = { objects: 0, pruned: 0, orphanedChunks: 0 };
  const usedChunks = new RowidSet();
  const total = db.value<number>('SELECT count(*) FROM objects');
  if (!dryRun) pinChunkRowids(db);
  const rows = db.scan<[number, SqlValue, number, SqlValue]>('objects', 'sha, data IS NULL, chunk_refs');
  for (const [rowid, sha, isChunked, chunkRefs] of rows) {
    if (shouldYield()) await pace(signal);
    const isKept = options.shouldKeep(bytesOf(sha));
    counts[isKept ? 'objects' : 'pruned']++;
    if (isKept && isChunked) for (const chunk of chunksOf(db, sha, chunkRefs)) usedChunks.add(chunk);
    if (!isKept && !dryRun) {
      db.run('DELETE FROM objects WHERE rowid = ?', rowid);
      db.run('DELETE FROM object_times WHERE sha = ?', sha);
    }
    onProgress?.({ phase: 'Sweeping objects', unit: 'objects', done: counts.objects + counts.pruned, total });
  }
  for (const [rowid] of db.scan<[number, null]>('chunks', 'NULL')) {
    if (shouldYield()) await pace(signal);
    if (usedChunks.has(rowid)) continue;
    counts.orphanedChunks++;
    if (!dryRun) db.run('DELETE FROM chunks WHERE rowid = ?', rowid);
  }
  return counts;
}

function chunksOf(db: Connection, sha: SqlValue, chunkRefs: SqlValue): number[] {
  try {
    return decodeChunkRefs(chunkRefs);
  } catch (error) {
    throw locateError(error, describeObject(db, bytesOf(sha)), 0);
  }
}

import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { InvalidArgument } from '../../object/errors.js';
import type { ObjectFormat, ObjectType } from '../../object/id.js';
import type { StorageInfo } from '../../object/records.js';
import type { Repository } from '../repository.js';
import type { StorageFigure } from '../store-maintenance.js';
import { pathsInHead, pathsInHistory } from './blob-paths.js';

export interface StatsOptions extends OperationOptions {
  /** How many of the largest blobs to list. The default is 10; with 0, no tree is read. */
  readonly largestBlobs?: number;
}

export interface ObjectTotals {
  count: number;
  /** Bytes of content, uncompressed. */
  size: number;
  /** Bytes in packs and loose files, for one copy of each object. */
  storedSize: number;
  /** How many are stored as deltas. */
  deltas: number;
}

export interface LargeBlob {
  hexsha: string;
  size: number;
  storedSize: number;
  /** Its path in `HEAD` if it has one, else in some other tree; `null` when no tree holds it. */
  path: string | null;
  inHead: boolean;
}

/** Plain data, suitable for `JSON.stringify`. */
export interface RepositoryStats {
  objectFormat: ObjectFormat;
  total: ObjectTotals;
  types: Record<ObjectType, ObjectTotals>;
  /** Objects that are in no pack: loose files, or the rows of a SQLite file. */
  looseObjects: number;
  /** Packs that objects are read from. */
  packs: number;
  /** The number of objects at each delta depth. Depth 0 means not a delta. */
  deltaDepths: number[];
  /** Largest first. */
  largestBlobs: LargeBlob[];
  /** Store-specific statistics, such as the saving from deduplication. Absent for a repository in a folder. */
  storage?: StorageFigure[];
}

const emptyTotals = (): ObjectTotals => ({ count: 0, size: 0, storedSize: 0, deltas: 0 });

function addToTotals(totals: ObjectTotals, object: StorageInfo): void {
  totals.count++;
  totals.size += object.size;
  totals.storedSize += object.storedSize;
  if (object.deltaDepth > 0) totals.deltas++;
}

/** Inserts a blob into `largest`, keeping it within `limit` and sorted by size and then by id. */
function insertBySize(largest: LargeBlob[], limit: number, { hexsha, size, storedSize }: StorageInfo): void {
  const at = largest.findLastIndex((blob) => blob.size > size || (blob.size === size && blob.hexsha < hexsha)) + 1;
  if (at >= limit) return;
  largest.splice(at, 0, { hexsha, size, storedSize, path: null, inHead: false });
  if (largest.length > limit) largest.pop();
}

/** @internal The totals, and the largest blobs without their paths. */
export async function measureObjects(
  db: ObjectDBR,
  options: StatsOptions,
  isCounted?: (binsha: Buffer) => boolean,
): Promise<RepositoryStats> {
  const { largestBlobs = 10, signal, onProgress } = options;
  if (!Number.isSafeInteger(largestBlobs) || largestBlobs < 0) {
    throw new InvalidArgument(`largestBlobs must be a whole number, not ${largestBlobs}`);
  }
  signal?.throwIfAborted();
  const stats: RepositoryStats = {
    objectFormat: db.objectFormat,
    total: emptyTotals(),
    types: { commit: emptyTotals(), tree: emptyTotals(), blob: emptyTotals(), tag: emptyTotals() },
    looseObjects: 0,
    packs: 0,
    deltaDepths: [],
    largestBlobs: [],
  };

  const packs = new Set<string | undefined>();
  const total = onProgress && (await db.size());
  for await (const object of db.scanStorage({ signal })) {
    if (isCounted?.(object.binsha) === false) continue;
    addToTotals(stats.total, object);
    addToTotals(stats.types[object.type], object);
    if (object.packed) packs.add(object.file);
    else stats.looseObjects++;
    while (stats.deltaDepths.length <= object.deltaDepth) stats.deltaDepths.push(0);
    stats.deltaDepths[object.deltaDepth]!++;
    if (object.type === 'blob') insertBySize(stats.largestBlobs, largestBlobs, object);
    onProgress?.({ phase: 'Measuring objects', unit: 'objects', done: stats.total.count, total });
  }
  stats.packs = packs.size;
  return stats;
}

/** Measures every object that the repository can read, reachable or not, alternates included. */
export async function collectStats(repo: Repository, options: StatsOptions = {}): Promise<RepositoryStats> {
  const { signal, onProgress } = options;
  const db = repo.objects;
  const stats = await measureObjects(db, options);
  const figures = await repo.maintenance.figures?.({ signal, onProgress });
  if (figures) stats.storage = [...figures];

  const ids = stats.largestBlobs.map((blob) => blob.hexsha);
  const headPaths = await pathsInHead(repo, ids, signal);
  const others = ids.filter((id) => !headPaths.has(id));
  const historyPaths = await pathsInHistory(db, others, { signal, onProgress });
  for (const blob of stats.largestBlobs) {
    const path = headPaths.get(blob.hexsha) ?? historyPaths.get(blob.hexsha);
    blob.path = path === undefined ? null : fromByteString(path);
    blob.inHead = headPaths.has(blob.hexsha);
  }
  return stats;
}

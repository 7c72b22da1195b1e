import type { OperationOptions } from '../../../streams/progress.js';
import { warmUpFor } from '../../db/bulk/read-many.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { type WalkedEntry, walkTree } from '../../history/walk-tree.js';
import { MIN_PARALLEL_READS } from '../../pack/threads/job.js';
import { NameChecker } from './check-names.js';

/** Batches span folders, since only a long list of ids is worth a read-ahead worker. */
const BATCH_MEMORY_SHARE = 1 / 16;
/** Roughly what a `WalkedEntry` takes, apart from its path. */
const BYTES_PER_ENTRY = 600;

export interface ExtractionPlan {
  /** The number of files and folders. */
  readonly total: number;
  /** All of them, in walk order. */
  readonly batches: Iterable<WalkedEntry[]> | AsyncIterable<WalkedEntry[]>;
}

/** Checks every name and the size of the tree, before anything is written. */
export async function planExtraction(
  db: ObjectDBR,
  tree: string,
  { maxEntries, signal, onProgress }: OperationOptions & { readonly maxEntries?: number },
): Promise<ExtractionPlan> {
  const batchSize = db.resources.memory * BATCH_MEMORY_SHARE;
  const names = new NameChecker();
  /** The whole tree, as long as it fits in one batch. That saves the second walk. */
  let kept: WalkedEntry[] | undefined = [];
  let size = 0;
  let total = 0;
  for await (const batch of walkTree(db, tree, { skipRepeats: true, maxEntries, signal })) {
    const before = total;
    for (const walked of batch) {
      names.check(walked);
      total += 1 + walked.skipped;
      if (walked.skipped > 0 || (size += sizeOf(walked)) > batchSize) kept = undefined;
      kept?.push(walked);
    }
    if (before < MIN_PARALLEL_READS && total >= MIN_PARALLEL_READS) warmUpFor(db.lookup, db.resources, tree);
    onProgress?.({ phase: 'Checking names', unit: 'objects', done: total });
  }
  return { total, batches: kept ? [kept] : joined(walkTree(db, tree, { maxEntries, signal }), batchSize) };
}

async function* joined(batches: AsyncIterable<WalkedEntry[]>, batchSize: number): AsyncGenerator<WalkedEntry[]> {
  let entries: WalkedEntry[] = [];
  let size = 0;
  for await (const batch of batches) {
    for (const walked of batch) size += sizeOf(walked);
    entries.push(...batch);
    if (size < batchSize) continue;
    yield entries;
    [entries, size] = [[], 0];
  }
  yield entries;
}

function sizeOf({ path }: WalkedEntry): number {
  return BYTES_PER_ENTRY + path.length;
}

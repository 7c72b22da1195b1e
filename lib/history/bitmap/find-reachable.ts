import { MalformedData } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectType } from '../../object/id.js';
import { CommitCache } from '../commit-cache.js';
import type { HistorySource } from '../history-options.js';
import { CommitTable } from '../walk/commit-table.js';
import { BitmapWalk, type Located } from './bitmap-walk.js';
import { type BitmappedPack, withBitmaps } from './bitmapped-pack.js';
import { ReachableSet } from './reachable-set.js';

export interface ReachableOptions extends OperationOptions {
  /** Trees or blobs to leave out, unless they are tips. */
  readonly omitted: readonly ObjectType[];
}

/** Returns all that the tips reach. They are hex ids, of any type. Throws `MalformedData` if the bitmaps are stale. */
export function findReachable(
  source: HistorySource,
  bitmaps: BitmappedPack,
  tips: Iterable<string>,
  { omitted, signal, onProgress }: ReachableOptions,
): Promise<ReachableSet> {
  return withCommitTable(source, signal, async (table) => {
    const set = new ReachableSet(bitmaps);
    const walk = new BitmapWalk(table, set, { signal, onProgress, readsTrees: !omitted.includes('tree') });
    await walk.run(tips);
    // Git writes bitmaps in a shallow clone too, and keeps them when it is deepened. They then end at the old boundary,
    // and nothing in the file says so. Trees are the costly part of a walk, so the commits are counted again.
    if ((await countCommits(table, walk.commitTips)) !== set.countOf('commit'))
      throw new MalformedData('the bitmaps were written for another history');
    if (omitted.length === 0) return set;
    const kept = new ReachableSet(bitmaps).addAll(set, omitted);
    for (const { binsha, position, type } of walk.contentTips) kept.add(binsha, position, type);
    return kept;
  });
}

async function countCommits(table: CommitTable, tips: readonly Located[]): Promise<number> {
  const stack = tips.map(({ binsha }) => table.rowOfId(binsha));
  let count = 0;
  for (let row; (row = stack.pop()) !== undefined;) {
    if (table.flags[row]) continue;
    table.flags[row] = 1;
    count++;
    const loading = table.load(row);
    if (loading) await loading;
    for (let index = 0; index < table.parentCount(row); index++) stack.push(table.parentAt(row, index));
    if (table.commits.isPauseDue()) await table.commits.pause();
  }
  return count;
}

/** Counts the objects that the tips reach. Returns `undefined` without usable bitmaps. */
export function countWithBitmaps(source: HistorySource, tips: Iterable<string>): Promise<number | undefined> {
  return withBitmaps(source, undefined, async (bitmaps) => {
    const set = await findReachable(source, bitmaps, tips, { omitted: [] });
    // The walk reads no blob, so one outside the pack may be missing. This then throws.
    for (let row = 0; row < set.outside.count; row++) await source.objects.info(set.outside.idAt(row));
    return set.bits.count() + set.outside.count;
  });
}

export function withCommitTable<T>(
  source: HistorySource,
  signal: AbortSignal | undefined,
  use: (table: CommitTable) => Promise<T>,
): Promise<T> {
  return CommitCache.use(source, { signal }, async (commits) => {
    const table = new CommitTable(commits);
    return use(table).finally(() => table.close());
  });
}

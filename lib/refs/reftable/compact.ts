import { CorruptObject, LimitExceeded, ODBError } from '../../object/errors.js';
import { RefLocked } from '../errors.js';
import { LockFiles } from '../files/lock-files.js';
import { mergeByKey } from '../merge.js';
import { DEFAULT_TIMEOUT, type WriteSettings } from '../settings.js';
import { DELETION, type RawRecord } from './format/constants.js';
import type { Table } from './format/table.js';
import type { TableContent } from './format/table-writer.js';
import { ReftableView } from './reftable-view.js';
import type { ReftableSettings } from './settings.js';
import { listFileOf, readTableList } from './stack.js';
import { removeTable, StackUpdate } from './stack-update.js';

type Settings = ReftableSettings & Pick<WriteSettings, 'permissions'>;

/**
 * Merges tables so that each is several times as large as the next, which keeps a stack short. It changes no ref, and
 * follows a transaction that has succeeded, so a failure is not reported: the next writer tries again.
 */
export async function compactStack(gitDir: string, settings: Settings): Promise<void> {
  try {
    await compact(gitDir, settings);
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
}

/** Git's protocol: the tables stay locked throughout, and the list only at the start and the end, so writers go on. */
async function compact(gitDir: string, settings: Settings): Promise<void> {
  const listFile = listFileOf(gitDir);
  const view = new ReftableView({ gitDir, commonDir: gitDir }, settings.objectFormat);
  const [listDisk, disk] = [new LockFiles(settings.permissions), new LockFiles(settings.permissions)];
  const update = new StackUpdate(disk, gitDir);
  try {
    // Whoever has the lock now will compact afterwards.
    await listDisk.lock(listFile, 0, undefined);
    const stack = view.stackOf(gitDir);
    const tables = await lockTables(disk, tablesToMerge(stack, settings.geometricFactor));
    await listDisk.release();
    let merged: string | undefined;
    while (merged === undefined) {
      if (tables.length < 2) return;
      try {
        merged = await update.stageTable(mergedContent(tables, tables.at(-1) === stack.at(-1)), settings);
      } catch (error) {
        // A table that is damaged, or whose records need larger blocks, must not let the stack above it grow for ever.
        if (!(error instanceof CorruptObject || error instanceof LimitExceeded)) throw error;
        tables.pop();
      }
    }
    view.close();
    await disk.lock(listFile, settings.lockTimeout < 0 ? DEFAULT_TIMEOUT : settings.lockTimeout, undefined);
    const [now, old] = [readTableList(listFile) ?? [], tables.map(({ file }) => file)];
    const start = now.indexOf(old[0]!);
    // Someone has broken our locks.
    if (start < 0 || old.some((file, at) => now[start + at] !== file)) return;
    await update.stageList(now.toSpliced(start, old.length, merged));
    update.publish();
    await disk.syncFolders();
    for (const file of old) removeTable(disk, file);
  } finally {
    view.close();
    update.cleanUp();
    await disk.release().finally(() => listDisk.release());
  }
}

/** The run of tables, newest first, whose merging makes the sizes a geometric sequence again. */
export function tablesToMerge<T extends Pick<Table, 'contentSize'>>(stack: readonly T[], factor: number): T[] {
  // One more, so that empty tables are merged too.
  const sizes = stack.map(({ contentSize }) => contentSize + 1);
  const start = sizes.findIndex((size, at) => (sizes[at + 1] ?? Infinity) < factor * size);
  if (start < 0) return [];
  let end = start;
  for (let at = start + 1, total = sizes[start]!; at < sizes.length; total += sizes[at++]!) {
    if (sizes[at]! < factor * total) end = at;
  }
  return stack.slice(start, end + 1);
}

/** Stops at a table that another compaction has: those newer than it can still be merged. */
async function lockTables(disk: LockFiles, tables: readonly Table[]): Promise<Table[]> {
  const locked: Table[] = [];
  try {
    for (const table of tables) {
      await disk.lock(table.file, 0, undefined);
      locked.push(table);
    }
  } catch (error) {
    if (!(error instanceof RefLocked)) throw error;
  }
  return locked;
}

/** @param isBottom Whether no older table remains, in which a deletion may still have something to hide. */
function mergedContent(tables: readonly Table[], isBottom: boolean): TableContent {
  function* merge<T extends RawRecord>(read: (table: Table) => Iterable<T>): Generator<T> {
    for (const record of mergeByKey(tables.map(read), ({ key }) => key)) {
      if (!isBottom || record.kind !== DELETION) yield record;
    }
  }
  return {
    minUpdateIndex: tables.reduce((least, table) => Math.min(least, table.minUpdateIndex), Infinity),
    maxUpdateIndex: tables.reduce((most, table) => Math.max(most, table.maxUpdateIndex), 0),
    refs: merge((table) => table.rawRefs()),
    logs: merge((table) => table.rawLogs('')),
  };
}

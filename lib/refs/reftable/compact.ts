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
 * Geometric compaction, which keeps the stack short. It changes no ref and runs after a successful transaction, so
 * errors are ignored: the next writer tries again.
 */
export async function compactStack(gitDir: string, settings: Settings): Promise<void> {
  try {
    // Do not wait: the current lock holder will compact afterwards.
    await compact(gitDir, settings, 0, (stack) => tablesToMerge(stack, settings.geometricFactor));
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
}

/** Merges all the tables into one, like `git pack-refs`. Throws `RefLocked` if `tables.list` stays locked. */
export async function compactWholeStack(gitDir: string, settings: Settings): Promise<void> {
  const tableCount = readTableList(listFileOf(gitDir))?.length ?? 0;
  if (tableCount > 1) await compact(gitDir, settings, boundedTimeout(settings), (stack) => stack);
}

/**
 * Git's locking protocol: tables stay locked throughout, `tables.list` only at the start and end, so writers can
 * proceed.
 */
async function compact(
  gitDir: string,
  settings: Settings,
  timeout: number,
  choose: (stack: readonly Table[]) => readonly Table[],
): Promise<void> {
  const listFile = listFileOf(gitDir);
  const view = new ReftableView({ gitDir, commonDir: gitDir }, settings.objectFormat);
  const [listLockFiles, lockFiles] = [new LockFiles(settings.permissions), new LockFiles(settings.permissions)];
  const update = new StackUpdate(lockFiles, gitDir);
  try {
    await listLockFiles.lock(listFile, timeout, undefined);
    const stack = view.stackOf(gitDir);
    const tables = await lockTables(lockFiles, choose(stack));
    await listLockFiles.release();
    let merged: string | undefined;
    while (merged === undefined) {
      if (tables.length < 2) return;
      try {
        merged = await update.stageTable(mergedContent(tables, tables.at(-1) === stack.at(-1)), settings);
      } catch (error) {
        // Leave out the oldest table and retry: one that is corrupt or needs larger blocks must not block compaction.
        if (!(error instanceof CorruptObject || error instanceof LimitExceeded)) throw error;
        tables.pop();
      }
    }
    view.close();
    await lockFiles.lock(listFile, boundedTimeout(settings), undefined);
    const [currentFiles, mergedFiles] = [readTableList(listFile) ?? [], tables.map(({ file }) => file)];
    const start = currentFiles.indexOf(mergedFiles[0]!);
    // The stack changed in spite of our table locks.
    if (start < 0 || mergedFiles.some((file, at) => currentFiles[start + at] !== file)) return;
    await update.stageList(currentFiles.toSpliced(start, mergedFiles.length, merged));
    update.publish();
    await lockFiles.syncFolders();
    for (const file of mergedFiles) removeTable(lockFiles, file);
  } finally {
    view.close();
    update.cleanUp();
    await lockFiles.release().finally(() => listLockFiles.release());
  }
}

function boundedTimeout({ lockTimeout }: Settings): number {
  return lockTimeout < 0 ? DEFAULT_TIMEOUT : lockTimeout;
}

/** Returns the consecutive tables, newest first, to merge to restore a geometric sequence of sizes. */
export function tablesToMerge<T extends Pick<Table, 'contentSize'>>(stack: readonly T[], factor: number): T[] {
  // Add 1, so that empty tables are merged too.
  const sizes = stack.map(({ contentSize }) => contentSize + 1);
  const start = sizes.findIndex((size, at) => (sizes[at + 1] ?? Infinity) < factor * size);
  if (start < 0) return [];
  let end = start;
  for (let at = start + 1, total = sizes[start]!; at < sizes.length; total += sizes[at++]!) {
    if (sizes[at]! < factor * total) end = at;
  }
  return stack.slice(start, end + 1);
}

/** Stops at a table that another compaction has locked. The newer tables can still be merged. */
async function lockTables(lockFiles: LockFiles, tables: readonly Table[]): Promise<Table[]> {
  const locked: Table[] = [];
  try {
    for (const table of tables) {
      await lockFiles.lock(table.file, 0, undefined);
      locked.push(table);
    }
  } catch (error) {
    if (!(error instanceof RefLocked)) throw error;
  }
  return locked;
}

/** @param includesOldest Whether the stack's oldest table is among them, so that tombstones can be dropped. */
function mergedContent(tables: readonly Table[], includesOldest: boolean): TableContent {
  function* merge<T extends RawRecord>(read: (table: Table) => Iterable<T>): Generator<T> {
    for (const record of mergeByKey(tables.map(read), ({ key }) => key)) {
      if (!includesOldest || record.kind !== DELETION) yield record;
    }
  }
  return {
    minUpdateIndex: tables.reduce((min, table) => Math.min(min, table.minUpdateIndex), Infinity),
    maxUpdateIndex: tables.reduce((max, table) => Math.max(max, table.maxUpdateIndex), 0),
    refs: merge((table) => table.rawRefs()),
    logs: merge((table) => table.rawLogs('')),
  };
}

import path from 'node:path';
import { runPaced } from '../../../../streams/async/pacing.js';
import { statIfPresent } from '../../../../streams/fs/files.js';
import { type Column, freeTable } from '../../../../streams/memory/column.js';
import { numberAt, sortRecords } from '../../../../streams/memory/sort-records.js';
import type { OperationOptions } from '../../../../streams/progress.js';
import type { GitLayout } from '../../../gitdir/discover.js';
import { Permissions } from '../../../gitdir/permissions.js';
import type { CommitGraph } from '../../../history/commit-graph.js';
import { commitGraphPieces, type GraphCommits } from '../../../pack/format/commit-graph/encoder.js';
import { LockFiles } from '../../../refs/files/lock-files.js';
import { commitGraphFilesIn, removeFiles } from '../paths.js';
import { ChangedPathFilters } from './changed-path-filters.js';
import { appendWithChecksum, writeDerivedFile } from './derived-file.js';
import type { GraphSettings } from './settings.js';
import type { SortedHistory } from './sorted-history.js';

/**
 * Replaces the commit-graph, or the chain of them, with one file. Returns how many commits it has. Throws `RefLocked`
 * if git is writing one.
 */
export async function writeCommitGraph(
  layout: GitLayout,
  history: SortedHistory,
  old: CommitGraph | undefined,
  settings: GraphSettings,
  options: OperationOptions,
): Promise<number> {
  const [rows, positions] = [history.table.newColumn(Uint32Array), history.table.newColumn(Uint32Array)];
  const filters = settings.writesFilters ? new ChangedPathFilters(history, old, settings) : undefined;
  try {
    const commits = await inIdOrder(history, rows, positions, settings);
    if (commits.count === 0) return 0;
    await filters?.fill(options);
    // Windows does not rename over an open file.
    old?.close();
    const filtersByPosition = filters && {
      settings: filters.settings,
      lengthAt: (position: number) => filters.lengths[rows[position]!]!,
      filterAt: (position: number) => filters.filterAt(rows[position]!),
    };
    const pieces = commitGraphPieces(commits, filtersByPosition, layout.objectFormat);
    await writeDerivedFile(layout, {
      folder: layout.objectsDir,
      prefix: 'tmp_graph_',
      fill: (file) => appendWithChecksum(file, pieces, layout, options.signal),
      publish: (file) => underLocks(layout, (target) => file.publish(target)),
    });
    return commits.count;
  } finally {
    freeTable(rows, positions);
    await filters?.close();
  }
}

/** Fills in the row at each graph position, and the position of each row. */
async function inIdOrder(
  history: SortedHistory,
  rows: Column,
  positions: Column,
  settings: GraphSettings,
): Promise<GraphCommits> {
  const { table, levels, correctedDates } = history;
  const { idLength, memoryBudget } = table.commits.db.resources;
  const write = (row: number, target: Buffer, at: number): unknown =>
    target.writeUInt32BE(row, at + table.idAt(row).copy(target, at));
  const source = { count: table.count, width: idLength + 4, keyLength: idLength, write };
  const sorted = await runPaced(sortRecords(memoryBudget, source), table.commits.signal);
  let count = 0;
  for (let at = 0; at < table.count; at++) {
    const row = numberAt(sorted, at, idLength, 4);
    if (levels[row] !== 0) rows[(positions[row] = count++)] = row;
  }
  freeTable(sorted);
  const dateAt = (position: number): number => table.dates[rows[position]!]!;
  return {
    count,
    idAt: (position) => table.idAt(rows[position]!),
    treeAt: (position) => Buffer.from(table.treeAt(rows[position]!), 'hex'),
    parentsAt: (position) => table.parentsOf(rows[position]!).map((parent) => positions[parent]!),
    dateAt,
    levelAt: (position) => levels[rows[position]!]!,
    dateOffsetAt: settings.writesCorrectedDates ? (at) => correctedDates[rows[at]!]! - dateAt(at) : undefined,
  };
}

/** Git holds these locks while it writes. We hold them only to publish, so that a kill seldom leaves one behind. */
async function underLocks(
  { objectsDir, config }: GitLayout,
  publish: (target: string) => Promise<void>,
): Promise<void> {
  const target = path.join(objectsDir, 'info', 'commit-graph');
  const chainFolder = `${target}s`;
  const locks = new LockFiles(Permissions.of(config));
  try {
    await locks.lock(target, 0, undefined);
    const hasChain = statIfPresent(chainFolder) !== undefined;
    if (hasChain) await locks.lock(path.join(chainFolder, 'commit-graph-chain'), 0, undefined);
    await publish(target);
    if (hasChain) removeFiles(commitGraphFilesIn(objectsDir).filter((file) => file !== target));
  } finally {
    await locks.release();
  }
}

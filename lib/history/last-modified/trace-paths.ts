import { type Eventually, then } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import type { Change } from '../../diff/change.js';
import type { TreeComparer } from '../../diff/tree/compare-trees.js';
import type { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import { CommitQueue } from '../commit-queue.js';
import type { CommitTable } from '../walk/commit-table.js';
import { PathSet } from './path-set.js';

/** A commit that has yet to be looked at, with the paths that are the same there as at the tip. */
interface Visit {
  readonly row: number;
  readonly generation: number;
  readonly date: number;
  paths: PathSet;
}

/**
 * Hands each path down from a commit to the first parent that has it unchanged, and yields the commits at which paths
 * stay, newest first. A commit that gets no path is never read. The order cannot change a path's commit: one that skewed
 * dates bring up too early is visited again.
 *
 * @param commonKeys Covers all the paths, for the changed-path filters.
 */
export async function* tracePaths(
  table: CommitTable,
  trees: TreeComparer,
  tip: number,
  all: PathSet,
  commonKeys: PathKeys | undefined,
): AsyncGenerator<{ readonly row: number; readonly paths: string[] }, void> {
  const { commits } = table;
  const { graph, signal } = commits;
  const queue = new CommitQueue<Visit>((a, b) => a.generation - b.generation || a.date - b.date);
  const queued = new Map<number, Visit>();

  const handTo = (row: number, paths: PathSet): void => {
    if (paths.size === 0) return;
    const known = queued.get(row);
    if (known) return void (known.paths = PathSet.union(known.paths, paths));
    const generation = graph?.generationOf(table.hexAt(row)) ?? Number.MAX_VALUE;
    const visit = { row, generation, date: table.dates[row]!, paths };
    queued.set(row, visit);
    queue.push(visit);
  };

  const changesIn = (row: number, index: number, paths: PathSet): Eventually<Change[]> => {
    const keys = graph && index === 0 ? (paths.keys ?? commonKeys) : undefined;
    if (keys && !table.mayHaveChanged(row, keys)) return [];
    const options = { pathspec: paths, recursive: (folder: string) => paths.hasPathsBelow(folder), signal };
    return trees.changes(table.treeAt(table.parentAt(row, index)), table.treeAt(row), options);
  };

  handTo(tip, all);
  for (let visit; (visit = queue.pop());) {
    if (commits.isPauseDue()) await commits.pause();
    const { row } = visit;
    let paths: PathSet | undefined = visit.paths;
    queued.delete(row);
    for (let index = 0; index < table.parentCount(row) && paths; index++) {
      const parent = table.parentAt(row, index);
      const pending = then(table.load(parent), () => changesIn(row, index, paths!));
      const changes: Change[] = isPromise(pending) ? await pending : pending;
      const changed: PathSet | undefined = paths.split(changes.map(({ before, after }) => (after ?? before)!.path));
      handTo(parent, paths);
      paths = changed;
    }
    if (paths?.size) yield { row, paths: paths.paths };
  }
}

// What the function and the command share. Paths and lines are byte strings.
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { BadName, InvalidArgument } from '../../object/errors.js';
import { CommitCache } from '../commit-cache.js';
import type { HistorySource } from '../history-options.js';
import { CommitTable } from '../walk/commit-table.js';
import { type BlamedRun, BlameWalk } from './blame-walk.js';
import { FileFinder } from './file-finder.js';
import type { LineRun } from './line-runs.js';
import { VersionReader } from './version-reader.js';

/** Lines count from 1, and both ends are included, as in `git blame -L`. */
export interface LineRange {
  /** Default: the first line. */
  readonly first?: number | undefined;
  /** Default: the last line. It may be past the end. */
  readonly last?: number | undefined;
}

export interface BlameFileOptions extends OperationOptions {
  /** Chooses the lines to blame. No ranges means all. */
  readonly rangesIn: (lines: readonly string[]) => readonly LineRange[];
  readonly maxFileSize?: number | undefined;
  readonly indentHeuristic?: boolean | undefined;
}

export interface BlamedFile {
  /** All of the file's lines, without their LF. */
  readonly lines: readonly string[];
  readonly runs: readonly BlamedRun[];
}

export async function blameFile(
  source: HistorySource,
  hexsha: string,
  path: string,
  options: BlameFileOptions,
): Promise<BlamedFile> {
  const commits = await CommitCache.open(source, { signal: options.signal });
  const table = new CommitTable(commits);
  try {
    const tip = await commits.tip(hexsha);
    table.adopt(tip);
    const row = table.rowOf(tip.hexsha);
    const finder = new FileFinder(table);
    const file = await finder.at(row, path);
    if (!file) throw new BadName(fromByteString(path), `commit ${tip.hexsha} has no such file`);

    const versions = new VersionReader(commits.db, options.maxFileSize);
    const lines = (await versions.read(file)).toString('latin1').split('\n');
    if (lines.at(-1) === '') lines.pop();
    const runs = toRuns(options.rangesIn(lines), lines.length, path);
    return { lines, runs: await new BlameWalk({ ...options, table, finder, versions }).run(row, file, runs) };
  } finally {
    table.close();
    commits.close();
  }
}

/** Sorts the ranges, and joins those that touch. */
function toRuns(ranges: readonly LineRange[], lineCount: number, path: string): LineRun[] {
  const runs: LineRun[] = [];
  const sorted = ranges.toSorted((a, b) => (a.first ?? 1) - (b.first ?? 1));
  for (const { first, last } of sorted.length > 0 ? sorted : [{}]) {
    if ((first ?? (last === undefined ? 0 : 1)) > lineCount) {
      throw new InvalidArgument(`'${fromByteString(path)}' has only ${lineCount} line${lineCount === 1 ? '' : 's'}`);
    }
    let [start, end] = [(first ?? 1) - 1, Math.min(last ?? lineCount, lineCount)];
    const previous = runs.at(-1);
    if (previous && start <= previous.start + previous.count) {
      [start, end] = [previous.start, Math.max(end, previous.start + runs.pop()!.count)];
    }
    if (end > start) runs.push({ finalStart: start, start, count: end - start });
  }
  return runs;
}

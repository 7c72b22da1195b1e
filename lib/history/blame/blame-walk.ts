// Each line starts as the charge of the newest commit. A commit hands every line that a parent has too to that parent,
// and is blamed for what is left. The walk ends when no line is in transit.
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { isPromise } from '../../../streams/realms.js';
import { LineDiffer, type LineDiffOptions } from '../../diff/lines/diff-lines.js';
import type { CommitQueue } from '../commit-queue.js';
import type { CommitTable } from '../walk/commit-table.js';
import { newestFirst } from '../walk/topological-order.js';
import type { FileFinder, FileVersion } from './file-finder.js';
import { type LineRun, splitRuns } from './line-runs.js';
import type { VersionReader } from './version-reader.js';

/** A file in a commit. The path is a byte string. */
export interface FileInCommit {
  readonly hexsha: string;
  readonly path: string;
}

export interface Origin extends FileInCommit {
  /** The file in the first parent that has it. */
  readonly previous: FileInCommit | undefined;
  /** Whether the commit has no parents, or is at a shallow boundary. */
  readonly isRoot: boolean;
}

export interface BlamedRun extends LineRun {
  readonly origin: Origin;
}

/** A version of the file, and the lines that it has to account for. */
interface Suspect {
  readonly file: FileVersion;
  runs: LineRun[];
}

interface WalkParts extends OperationOptions, Pick<LineDiffOptions, 'indentHeuristic'> {
  readonly table: CommitTable;
  readonly finder: FileFinder;
  readonly versions: VersionReader;
}

export class BlameWalk {
  readonly #parts: WalkParts;
  readonly #differ = new LineDiffer();
  readonly #queue: CommitQueue<number>;
  /** For each queued commit. With skewed dates a commit may be queued again, which costs only time. */
  readonly #suspects = new Map<number, Suspect[]>();
  readonly #blamed: BlamedRun[] = [];

  constructor(parts: WalkParts) {
    this.#parts = parts;
    this.#queue = newestFirst(parts.table);
  }

  /** Returns the runs in the file's order, each as long as it can be. */
  async run(tip: number, file: FileVersion, runs: LineRun[]): Promise<BlamedRun[]> {
    const { signal, onProgress } = this.#parts;
    this.#charge(tip, file, runs);
    for (let row, done = 1; (row = this.#queue.pop()) !== undefined; done++) {
      if (shouldYield() || signal?.aborted) await pace(signal);
      const suspects = this.#suspects.get(row)!;
      this.#suspects.delete(row);
      for (const suspect of suspects) await this.#examine(row, suspect);
      onProgress?.({ phase: 'Examining commits', unit: 'objects', done });
    }
    return coalesce(this.#blamed);
  }

  #charge(row: number, file: FileVersion, runs: LineRun[]): void {
    if (runs.length === 0) return;
    const suspects = this.#suspects.get(row);
    const same = suspects?.find((suspect) => suspect.file.path.text === file.path.text);
    if (same) same.runs = same.runs.concat(runs);
    else if (suspects) suspects.push({ file, runs });
    else {
      this.#suspects.set(row, [{ file, runs }]);
      this.#queue.push(row);
    }
  }

  async #examine(row: number, { file, runs }: Suspect): Promise<void> {
    const { table, finder } = this.#parts;
    const parents = table.parentsOf(row);
    const versions: (FileVersion | undefined)[] = [];
    // A parent with the same content takes every line. Renames are costly, so they are looked for last.
    for (let step = 0; step < 2 * parents.length; step++) {
      const index = step % parents.length;
      const parent = parents[index]!;
      if (versions[index]) continue;
      if (!table.isLoaded(parent)) {
        const loading = table.load(parent);
        if (loading) await loading;
      }
      const found = step < parents.length ? finder.inParent(row, index, file) : finder.renamedFrom(row, parent, file);
      const version = isPromise(found) ? await found : found;
      if (version?.hexsha === file.hexsha) return this.#charge(parent, version, runs);
      if (!versions.slice(0, index).some((earlier) => earlier?.hexsha === version?.hexsha)) versions[index] = version;
    }
    await this.#divide(row, file, runs, versions);
  }

  /** @param versions The file in each parent. */
  async #divide(row: number, file: FileVersion, runs: LineRun[], versions: (FileVersion | undefined)[]): Promise<void> {
    const { table, versions: reader, indentHeuristic } = this.#parts;
    let previous: FileInCommit | undefined;
    for (const [index, version] of versions.entries()) {
      if (!version) continue;
      const parent = table.parentAt(row, index);
      previous ??= { hexsha: table.hexAt(parent), path: version.path.text };
      const after = await reader.read(file);
      const changes = this.#differ.diff(await reader.read(version), after, { trimTail: true, indentHeuristic });
      const { unchanged, changed } = splitRuns(runs, changes);
      this.#charge(parent, version, unchanged);
      if ((runs = changed).length === 0) return;
    }
    const origin = { hexsha: table.hexAt(row), path: file.path.text, previous, isRoot: table.parentCount(row) === 0 };
    for (const { finalStart, start, count } of runs) this.#blamed.push({ finalStart, start, count, origin });
  }
}

function coalesce(runs: BlamedRun[]): BlamedRun[] {
  const joined: BlamedRun[] = [];
  for (const run of runs.sort((a, b) => a.finalStart - b.finalStart)) {
    const last = joined.at(-1);
    const isSameOrigin = last?.origin.hexsha === run.origin.hexsha && last.origin.path === run.origin.path;
    if (isSameOrigin && last.finalStart + last.count === run.finalStart && last.start + last.count === run.start) {
      joined[joined.length - 1] = { ...last, count: last.count + run.count };
    } else {
      joined.push(run);
    }
  }
  return joined;
}

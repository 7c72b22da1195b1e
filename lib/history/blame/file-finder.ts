import { type Eventually, run, type Task, wait } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { detectRenames } from '../../diff/tree/renames.js';
import { isSameFileType, TREE_MODE, typeOfMode } from '../../object/codec/tree.js';
import { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import type { CommitTable } from '../walk/commit-table.js';

/** A path, with what is needed to look it up in many commits. */
export interface TrackedPath {
  /** A byte string. */
  readonly text: string;
  readonly names: readonly string[];
  readonly keys: PathKeys;
}

/** One version of a file. Many commits may share it. */
export interface FileVersion {
  readonly path: TrackedPath;
  readonly mode: number;
  readonly hexsha: string;
  /** The ids of trees along the path, from the root down, in which the file is known to be this version. */
  readonly trees: readonly string[];
}

/** Finds a file in a commit's parents, under its name or an older one. */
export class FileFinder {
  readonly #table: CommitTable;
  readonly #trees: TreeComparer;

  constructor(table: CommitTable) {
    this.#table = table;
    this.#trees = new TreeComparer(table.commits.db);
  }

  /** Returns `undefined` unless the commit has a file or a symbolic link at the path. */
  at(row: number, path: string): Eventually<FileVersion | undefined> {
    return run(this.#find(row, { text: path, names: path.split('/'), keys: new PathKeys([path]) }));
  }

  /** As in git, a file and a symbolic link are never versions of each other. */
  inParent(row: number, index: number, file: FileVersion): Eventually<FileVersion | undefined> {
    if (index === 0 && !this.#table.mayHaveChanged(row, file.path.keys)) return file;
    return run(this.#find(this.#table.parentAt(row, index), file.path, file));
  }

  async renamedFrom(row: number, parent: number, file: FileVersion): Promise<FileVersion | undefined> {
    const table = this.#table;
    const { db, signal } = table.commits;
    const onlyTo = file.path.text;
    // Only deleted files can be its source, and a large merge has many other changes.
    const candidates = [];
    for await (const batch of this.#trees.batches(table.treeAt(parent), table.treeAt(row), { signal })) {
      candidates.push(...batch.filter(({ after }) => !after || after.path === onlyTo));
    }
    const changes = await detectRenames(db, candidates, { onlyTo, signal });
    const source = changes.find(({ status }) => status === 'renamed')?.before;
    return source && this.at(parent, source.path);
  }

  /** Stops at the first tree that is known to lead to `known`. */
  *#find(row: number, path: TrackedPath, known?: FileVersion): Task<FileVersion | undefined> {
    const trees: string[] = [];
    let mode = TREE_MODE;
    let hexsha = this.#table.treeAt(row);
    for (const name of path.names) {
      if (mode !== TREE_MODE) return undefined;
      if (hexsha === known?.trees[trees.length]) {
        return { path, mode: known.mode, hexsha: known.hexsha, trees: trees.concat(known.trees.slice(trees.length)) };
      }
      trees.push(hexsha);
      let entry = this.#trees.entryAt(hexsha, name);
      if (isPromise(entry)) entry = yield* wait(entry);
      if (!entry) return undefined;
      ({ mode, hexsha } = entry);
    }
    const isSameKind = !known || isSameFileType(mode, known.mode);
    return typeOfMode(mode) === 'blob' && isSameKind ? { path, mode, hexsha, trees } : undefined;
  }
}

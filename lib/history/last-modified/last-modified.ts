import { publicPathOf } from '../../../streams/bytes/byte-string.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { type Paths, Pathspec } from '../../diff/tree/pathspec.js';
import { InvalidArgument } from '../../object/errors.js';
import type { ObjectId } from '../../object/id.js';
import { idOf } from '../../object/revision.js';
import { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import { CommitCache } from '../commit-cache.js';
import type { HistorySource } from '../history-options.js';
import { CommitTable } from '../walk/commit-table.js';
import { type WalkedCommit, walkedCommitAt } from '../walk/walk-commits.js';
import { PathSet } from './path-set.js';
import { tracePaths } from './trace-paths.js';

export interface LastModifiedOptions extends OperationOptions {
  /** Only the files at or below these paths. */
  readonly paths?: Paths | undefined;
  /**
   * With `false`, a folder is dated as one entry: `docs` gives that folder, `docs/` each entry in it, and no paths each
   * entry of the root. Wildcards are then refused. Default true.
   */
  readonly recursive?: boolean | undefined;
}

export interface LastModifiedPath {
  /** From the root of the tree, as UTF-8, with U+FFFD for bytes that are not. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** The commit that gave the path its present content or mode. Its paths share one object. */
  readonly commit: WalkedCommit;
}

/** @internal */
export interface DatedPaths {
  readonly commit: WalkedCommit;
  /** Byte strings, in no order. */
  readonly paths: string[];
}

/** @internal */
export interface DatePathsOptions extends Omit<LastModifiedOptions, 'paths'> {
  /** Gets every path that will be dated, in the tree's order, before the walk. */
  readonly onListed?: (paths: readonly string[]) => void;
}

/** @internal */
export async function* lastModified(
  source: HistorySource,
  revision: ObjectId,
  options: LastModifiedOptions,
): AsyncGenerator<LastModifiedPath, void> {
  const pathspec = Pathspec.parse(options.paths);
  for await (const { commit, paths } of datePaths(source, await idOf(source, revision), pathspec, options)) {
    for (const path of paths.sort()) {
      options.signal?.throwIfAborted();
      yield { ...publicPathOf(path), commit };
    }
  }
}

/** @internal Yields each commit that last modified some paths, newest first. */
export async function* datePaths(
  source: HistorySource,
  id: string,
  pathspec: Pathspec,
  { recursive = true, signal, onProgress, onListed }: DatePathsOptions,
): AsyncGenerator<DatedPaths, void> {
  const enters = recursive || leadsToPattern(pathspec);
  const commits = await CommitCache.open(source, { signal });
  const table = new CommitTable(commits);
  try {
    const tip = await commits.tip(id);
    table.adopt(tip);
    const trees = new TreeComparer(commits.db);
    const all = new PathSet();
    for (const { after } of await trees.changes(undefined, tip.tree, { pathspec, recursive: enters, signal })) {
      all.add(after!.path);
    }
    onListed?.(all.paths);

    const total = all.size;
    const { literalPrefixes } = pathspec;
    const commonKeys = literalPrefixes && new PathKeys(literalPrefixes);
    let done = 0;
    for await (const { row, paths } of tracePaths(table, trees, table.rowOf(tip.hexsha), all, commonKeys)) {
      onProgress?.({ phase: 'Dating paths', unit: 'objects', done: (done += paths.length), total });
      yield { commit: walkedCommitAt(table, row), paths };
    }
  } finally {
    table.close();
    commits.close();
  }
}

/** Tells the folders to enter to reach what the patterns name. As in git, the last pattern that concerns one decides. */
function leadsToPattern({ patterns }: Pathspec): (folder: string) => boolean {
  if (patterns.some(({ hasWildcard }) => hasWildcard)) {
    throw new InvalidArgument('a path with a wildcard needs a recursive listing');
  }
  const lastFirst = patterns.map(({ text }) => `${text}/`).reverse();
  return (folder) => {
    const base = `${folder}/`;
    const deciding = lastFirst.find((pattern) => base.startsWith(pattern) || pattern.startsWith(base));
    return deciding !== undefined && deciding.length > base.length;
  };
}

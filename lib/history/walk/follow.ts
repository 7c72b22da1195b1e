import type { Change } from '../../diff/change.js';
import type { TreeComparer } from '../../diff/tree/compare-trees.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import { findRenameOrCopy } from '../../diff/tree/renames.js';
import { InvalidArgument } from '../../object/errors.js';
import { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import type { CommitTable } from './commit-table.js';

export interface FollowOptions {
  /** Whether a merge counts as changing what differs from its first parent. Otherwise it changes nothing. */
  readonly firstParent?: boolean | undefined;
  /** The least similarity of a rename or a copy, in percent. */
  readonly threshold?: number | undefined;
}

interface FollowedPath {
  readonly pathspec: Pathspec;
  readonly keys: PathKeys;
}

const followed = (path: string): FollowedPath => ({ pathspec: Pathspec.literal([path]), keys: new PathKeys([path]) });

/** Tracks one file's name through a walk, like `git log --follow`. Each line of history has its own name for it. */
export class PathFollower {
  readonly #table: CommitTable;
  readonly #trees: TreeComparer;
  readonly #options: FollowOptions;
  /** For the commits whose children have been visited. */
  readonly #inherited = new Map<number, FollowedPath>();
  /** For the others: the path in the last commit visited. */
  #current: FollowedPath;

  constructor(table: CommitTable, trees: TreeComparer, pathspec: Pathspec, options: FollowOptions) {
    const path = pathspec.onlyPath;
    if (path === undefined) throw new InvalidArgument('following renames needs exactly one path, with no wildcards');
    this.#table = table;
    this.#trees = trees;
    this.#options = options;
    this.#current = followed(path);
  }

  /** Returns what a commit did to the file. Call it for each commit of the walk, in order. */
  async changesIn(row: number): Promise<Change[]> {
    const parents = this.#table.parentsOf(row);
    this.#current = this.#inherited.get(row) ?? this.#current;
    this.#inherited.delete(row);

    const hasDiff = parents.length < 2 || this.#options.firstParent;
    const changes = hasDiff ? await this.#compare(row, parents[0]) : [];
    this.#current = this.#pathBefore(changes);
    for (const parent of parents) {
      this.#inherited.set(parent, hasDiff ? this.#current : this.#pathBefore(await this.#compare(row, parent)));
    }
    return changes;
  }

  #pathBefore([change]: readonly Change[]): FollowedPath {
    return change?.status === 'renamed' || change?.status === 'copied' ? followed(change.before!.path) : this.#current;
  }

  async #compare(row: number, parent: number | undefined): Promise<Change[]> {
    const table = this.#table;
    const { db, signal } = table.commits;
    const { pathspec, keys } = this.#current;
    const after = table.treeAt(row);
    if (parent === undefined) return this.#trees.changes(undefined, after, { pathspec, signal });
    if (parent === table.parentAt(row, 0) && !table.mayHaveChanged(row, keys)) return [];

    await table.load(parent);
    const before = table.treeAt(parent);
    const changes = await this.#trees.changes(before, after, { pathspec, signal });
    const added = changes.length === 1 && changes[0]!.status === 'added' ? changes[0]!.after : undefined;
    if (!added || added.path !== pathspec.onlyPath) return changes;
    const { threshold } = this.#options;
    return [(await findRenameOrCopy(db, this.#trees, { before, after }, added, { threshold, signal })) ?? changes[0]!];
  }
}

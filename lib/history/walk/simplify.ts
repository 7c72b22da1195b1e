// Git's default history simplification: see "History Simplification" in git-log(1).
import type { Eventually } from '../../../streams/async/eventually.js';
import type { TreeComparer } from '../../diff/tree/compare-trees.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { PathKeys } from '../../pack/format/commit-graph/changed-paths.js';
import type { CommitTable } from './commit-table.js';
import { EXCLUDED, isRelevant, TREESAME } from './flags.js';

/** Decides which commits matter to some paths, and which of their parents do. */
export class PathSimplifier {
  readonly #table: CommitTable;
  readonly #trees: TreeComparer;
  readonly #pathspec: Pathspec;
  readonly #keys: PathKeys | undefined;
  readonly #firstParent: boolean;

  constructor(table: CommitTable, trees: TreeComparer, pathspec: Pathspec, firstParent = false) {
    this.#table = table;
    this.#trees = trees;
    this.#pathspec = pathspec;
    this.#keys = pathspec.literalPrefixes && new PathKeys(pathspec.literalPrefixes);
    this.#firstParent = firstParent;
  }

  /** Marks a commit TREESAME if it changes nothing. A merge that took the paths from one parent keeps only that one. */
  async simplify(row: number): Promise<void> {
    const table = this.#table;
    const parents = table.parentsOf(row).slice(0, this.#firstParent ? 1 : undefined);
    let isSame = parents.length > 0 || !(await this.#differs(row, undefined, false));
    let hasRelevantParent = false;
    for (const [index, parent] of parents.entries()) {
      await table.load(parent);
      const differs = await this.#differs(row, parent, index === 0);
      const mayFollow = isRelevant(table.flags[parent]!);
      if (mayFollow && !differs) {
        table.setParents(row, [parent]);
        table.flags[row]! |= TREESAME;
        return;
      }
      hasRelevantParent ||= mayFollow;
      isSame &&= !differs;
    }
    // Changes from excluded parents count only if there is no other kind. Git looks at the second parent for this, even
    // where it compares only the first.
    if (parents.length < table.parentCount(row) && isRelevant(table.flags[table.parentAt(row, 1)]!)) isSame = true;
    if (isSame && !hasRelevantParent) table.flags[row]! |= TREESAME;
  }

  /** Whether a TREESAME commit must be shown anyway with rewritten parents, because it joins two lines of history. */
  joinsHistories(row: number): boolean {
    return this.#relevantParents(row).length > 1;
  }

  /**
   * Replaces each parent with its nearest ancestor that is shown, and drops those that have none.
   *
   * @param expand Simplifies a commit that the walk may not have reached yet.
   */
  async rewriteParents(row: number, expand: (row: number) => Eventually<void>): Promise<void> {
    const table = this.#table;
    const rewritten = new Set<number>();
    for (const parent of table.parentsOf(row)) {
      for (let ancestor: number | undefined = parent; ancestor !== undefined;) {
        await expand(ancestor);
        const isSkipped: boolean = (table.flags[ancestor]! & (TREESAME | EXCLUDED)) === TREESAME;
        if (isSkipped && table.parentCount(ancestor) === 0) break;
        const next: number | undefined = isSkipped ? this.#soleParent(ancestor) : undefined;
        if (next === undefined) rewritten.add(ancestor);
        ancestor = next;
      }
    }
    table.setParents(row, [...rewritten]);
  }

  #soleParent(row: number): number | undefined {
    if (this.#firstParent || this.#table.parentCount(row) === 1) return this.#table.parentAt(row, 0);
    const relevant = this.#relevantParents(row);
    return relevant.length === 1 ? relevant[0] : undefined;
  }

  #relevantParents(row: number): number[] {
    return this.#table.parentsOf(row).filter((parent) => isRelevant(this.#table.flags[parent]!));
  }

  #differs(row: number, parent: number | undefined, isFirstParent: boolean): Eventually<boolean> {
    const table = this.#table;
    if (isFirstParent && this.#keys && !table.mayHaveChanged(row, this.#keys)) return false;
    return this.#trees.differs(
      parent === undefined ? undefined : table.treeAt(parent),
      table.treeAt(row),
      this.#pathspec,
      table.commits.signal,
    );
  }
}

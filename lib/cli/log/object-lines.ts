import { toByteString } from '../../../streams/bytes/byte-string.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import type { CommitTable } from '../../history/walk/commit-table.js';
import { ObjectsInOrder } from '../../history/walk/objects-in-order.js';
import type { RevisionWalk } from '../../history/walk/revision-walk.js';
import { findHeader } from '../../object/codec/headers.js';
import { readTag } from '../../object/read-parsed.js';
import { parseRevision } from '../../repo/revisions/parse.js';
import type { Tip } from '../ranges.js';

interface Root {
  readonly hexsha: string;
  readonly isTree: boolean;
  /** A tag's name, or the path in the revision that named the object. */
  readonly name: string;
}

/** The lines of `rev-list --objects` that follow the commits. */
export class ObjectLines {
  readonly #table: CommitTable;
  readonly #objects: ObjectsInOrder;
  readonly #roots: Root[] = [];
  readonly #commits: number[] = [];

  private constructor(table: CommitTable, pathspec: Pathspec) {
    this.#table = table;
    this.#objects = new ObjectsInOrder(table.commits.db, pathspec);
  }

  /** Call it before the walk's first step. */
  static async start(
    table: CommitTable,
    walk: RevisionWalk,
    tips: readonly Tip[],
    pathspec: Pathspec,
  ): Promise<ObjectLines> {
    const lines = new ObjectLines(table, pathspec);
    for (const tip of tips) {
      for (const root of await lines.#rootsOf(tip)) {
        if (tip.isExcluded) await lines.#objects.exclude(root.hexsha, root.isTree);
        else lines.#roots.push(root);
      }
    }
    for (const row of walk.edges()) if (table.isLoaded(row)) await lines.#objects.exclude(table.treeAt(row), true);
    return lines;
  }

  addCommit(row: number): void {
    this.#commits.push(row);
  }

  async print(printLine: (line: string) => void): Promise<void> {
    const visitor = (hexsha: string, path: string): void => printLine(`${hexsha} ${path.split('\n', 1)[0]}`);
    for (const { hexsha, isTree, name } of this.#roots) await this.#objects.visit(hexsha, isTree, name, visitor);
    for (const row of this.#commits) await this.#objects.visit(this.#table.treeAt(row), true, '', visitor);
  }

  /** The tags on the way from a tip to its object, and that object unless it is a commit. */
  async #rootsOf(tip: Tip): Promise<Root[]> {
    const { db } = this.#table.commits;
    const roots: Root[] = [];
    let { hexsha, type } = await db.info(tip.hexsha);
    while (type === 'tag') {
      const { headers, object } = await readTag(db, hexsha);
      roots.push({ hexsha, isTree: false, name: findHeader(headers, 'tag')!.toString('latin1') });
      ({ hexsha, type } = await db.info(object));
    }
    if (type === 'commit') return roots;
    const path = roots.length === 0 && tip.name ? parseRevision(tip.name).path : undefined;
    return [...roots, { hexsha, isTree: type === 'tree', name: toByteString(path ?? '') }];
  }
}

import { pace } from '../../../streams/async/pacing.js';
import { ignoring } from '../../../streams/tolerate.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { findPackedFast } from '../../db/read/packed-fast-path.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { TreeCache } from '../../diff/tree/tree-cache.js';
import { TreeCursor } from '../../diff/tree/tree-cursor.js';
import { GITLINK_MODE, MAX_TREE_DEPTH, TREE_MODE } from '../../object/codec/tree.js';
import { BadObject, LimitExceeded } from '../../object/errors.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';

/** Gets an object's id, and the path where it was first found as a byte string. */
export type ObjectVisitor = (hexsha: string, path: string) => void;

/**
 * Visits trees and blobs depth first, each once, as `git rev-list --objects` prints them. `listObjects` finds the same
 * objects faster, but folder by folder.
 */
export class ObjectsInOrder {
  readonly #db: ObjectDBR;
  readonly #pathspec: Pathspec;
  readonly #trees: TreeCache;
  readonly #seen: IdSet;

  constructor(db: ObjectDBR, pathspec: Pathspec) {
    this.#db = db;
    this.#pathspec = pathspec;
    this.#trees = new TreeCache(db);
    this.#seen = new IdSet(this.#trees.idLength, db.resources.memoryBudget);
  }

  /** Keeps an object, and all that a tree contains, from being visited. They may be missing. */
  async exclude(hexsha: string, isTree: boolean): Promise<void> {
    if (this.#isNew(hexsha) && isTree) await this.#walkTree(hexsha, '', 0).catch(ignoring(BadObject));
  }

  /** Throws `BadObject` at the first object that is missing. */
  async visit(hexsha: string, isTree: boolean, path: string, visitor: ObjectVisitor): Promise<void> {
    if (this.#isNew(hexsha)) await (isTree ? this.#walkTree(hexsha, path, 0, visitor) : visitor(hexsha, path));
  }

  #isNew(hexsha: string): boolean {
    const { count } = this.#seen;
    return this.#seen.add(Buffer.from(hexsha, 'hex')) === count;
  }

  async #walkTree(hexsha: string, path: string, depth: number, visitor?: ObjectVisitor): Promise<void> {
    if (depth > MAX_TREE_DEPTH) throw new LimitExceeded(`tree ${hexsha} lies ${depth} folders deep`, MAX_TREE_DEPTH);
    await pace();
    const tree = await this.#trees.acquire(hexsha);
    visitor?.(hexsha, path);
    for (const cursor = new TreeCursor(tree, this.#trees.idLength); cursor.mode !== 0; cursor.next()) {
      if (cursor.mode === GITLINK_MODE || this.#seen.find(tree.bytes, cursor.idStart) !== NO_ROW) continue;
      const isTree = cursor.mode === TREE_MODE;
      const entryPath = path === '' ? cursor.name : `${path}/${cursor.name}`;
      if (visitor && !(isTree ? this.#pathspec.mayContain(entryPath) : this.#pathspec.matches(entryPath))) continue;
      const row = this.#seen.add(tree.bytes, cursor.idStart);
      if (isTree) {
        const walking = this.#walkTree(cursor.hexsha, entryPath, depth + 1, visitor);
        await (visitor ? walking : walking.catch(ignoring(BadObject)));
      } else if (visitor) {
        const binsha = this.#seen.idAt(row);
        if (!findPackedFast(this.#db, binsha)) await this.#db.info(binsha);
        visitor(cursor.hexsha, entryPath);
      }
    }
    this.#trees.release(tree);
  }
}

import { type Eventually, run, type Task, then, wait } from '../../../streams/async/eventually.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { isPromise } from '../../../streams/realms.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { TREE_MODE } from '../../object/codec/tree.js';
import type { Change, ChangeSide } from '../change.js';
import { type CompareOptions, Comparison } from './comparison.js';
import type { PathFilter } from './pathspec.js';
import { TreeCache } from './tree-cache.js';
import { TreeCursor } from './tree-cursor.js';

export type { CompareOptions };

const BATCH_SIZE = 1024;
// These two limits bound the memory of a list of changes that is held whole.
const MAX_HELD_CHANGES = 1_000_000;
const MAX_HELD_PATH_BYTES = 128 * MiB;

/**
 * Compares trees, given by their hex ids; `undefined` is the empty tree. It never opens a subtree whose ids match. Make
 * one for a whole walk, since it keeps the latest trees. Over a local store it answers synchronously, unless a long
 * comparison gives the event loop a turn.
 */
export class TreeComparer {
  readonly #trees: TreeCache;

  constructor(db: ObjectDBR) {
    this.#trees = new TreeCache(db);
  }

  /** Returns all changes, in git's order. Throws `LimitExceeded` where only `batches` could hold them. */
  changes(before: string | undefined, after: string | undefined, options: CompareOptions = {}): Eventually<Change[]> {
    return run(takeAll(new Comparison(this.#trees, before, after, options)));
  }

  /** Yields the same changes as `changes`, in constant memory. */
  async *batches(
    before: string | undefined,
    after: string | undefined,
    options: CompareOptions = {},
  ): AsyncGenerator<Change[], void> {
    const comparison = new Comparison(this.#trees, before, after, options);
    while (!comparison.isDone) yield await run(comparison.take(BATCH_SIZE));
  }

  /** Whether there is any change. It stops at the first. */
  differs(
    before: string | undefined,
    after: string | undefined,
    pathspec?: PathFilter,
    signal?: AbortSignal,
  ): Eventually<boolean> {
    return before !== after && then(this.firstChanges(before, after, 1, { pathspec, signal }), isNotEmpty);
  }

  /** Like `changes`, but stops after `count`. */
  firstChanges(
    before: string | undefined,
    after: string | undefined,
    count: number,
    options: CompareOptions = {},
  ): Eventually<Change[]> {
    return run(takeFirst(new Comparison(this.#trees, before, after, options), count));
  }

  /** Returns the file, folder or submodule at a path. */
  entryAt(tree: string, path: string): Eventually<ChangeSide | undefined> {
    return run(this.#find(tree, path));
  }

  *#find(root: string, path: string): Task<ChangeSide | undefined> {
    let entry: ChangeSide | undefined = { path, mode: TREE_MODE, hexsha: root };
    for (const name of path.split('/')) {
      if (entry?.mode !== TREE_MODE) return undefined;
      let tree = this.#trees.acquire(entry.hexsha);
      if (isPromise(tree)) tree = yield* wait(tree);
      const cursor: TreeCursor = new TreeCursor(tree, this.#trees.idLength);
      while (cursor.mode !== 0 && !cursor.hasName(name)) cursor.next();
      entry = cursor.mode === 0 ? undefined : { path, mode: cursor.mode, hexsha: cursor.hexsha };
      this.#trees.release(tree);
    }
    return entry;
  }
}

function* takeAll(comparison: Comparison): Task<Change[]> {
  const changes = yield* comparison.take(BATCH_SIZE);
  for (let pathBytes = 0; !comparison.isDone;) {
    for (const change of yield* comparison.take(BATCH_SIZE)) {
      changes.push(change);
      pathBytes += (change.after ?? change.before)!.path.length;
    }
    comparison.check(changes.length, 'changes or more to hold at once', MAX_HELD_CHANGES);
    comparison.check(pathBytes, 'bytes of paths or more to hold at once', MAX_HELD_PATH_BYTES);
  }
  return changes;
}

function* takeFirst(comparison: Comparison, count: number): Task<Change[]> {
  const changes = yield* comparison.take(count);
  comparison.close();
  return changes;
}

const isNotEmpty = (changes: readonly Change[]): boolean => changes.length > 0;

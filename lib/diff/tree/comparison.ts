import { type Task, wait } from '../../../streams/async/eventually.js';
import { pace, shouldYield, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { isPromise } from '../../../streams/realms.js';
import {
  DEFAULT_MAX_ENTRIES,
  isSameFileType,
  MAX_PATH_BYTES,
  MAX_TREE_DEPTH,
  TREE_MODE,
} from '../../object/codec/tree.js';
import { LimitExceeded } from '../../object/errors.js';
import type { Change, ChangeSide, ChangeStatus } from '../change.js';
import { FolderPair } from './folder-pair.js';
import type { PathFilter } from './pathspec.js';
import { MAX_TREE_BYTES, type TreeCache } from './tree-cache.js';
import { TreeCursor } from './tree-cursor.js';

export interface CompareOptions {
  readonly pathspec?: PathFilter | undefined;
  /** Whether to go into a changed folder, or to report it as one change. Default: always go in. */
  readonly recursive?: boolean | ((folder: string) => boolean) | undefined;
  /** The most differing entries to look at. Each KiB of trees that is read counts as one more. */
  readonly maxEntries?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A folder whose two versions have yet to be read. */
interface PendingFolder {
  readonly base: string;
  readonly before: string | undefined;
  readonly after: string | undefined;
}

/** One comparison of two trees, in git's order. It holds only the folders on the current path. */
export class Comparison {
  readonly #trees: TreeCache;
  readonly #options: CompareOptions;
  readonly #root: PendingFolder;
  readonly #folders: FolderPair[] = [];
  #pending: PendingFolder | undefined;
  #openBytes = 0;
  #entryCount = 0;
  #nextPause = STEPS_PER_PACE;

  constructor(trees: TreeCache, before: string | undefined, after: string | undefined, options: CompareOptions) {
    this.#trees = trees;
    this.#options = options;
    this.#root = { base: '', before, after };
    this.#pending = before === after ? undefined : this.#root;
  }

  get isDone(): boolean {
    return !this.#pending && this.#folders.length === 0;
  }

  /** Returns the next `count` changes, or fewer at the end. */
  *take(count: number): Task<Change[]> {
    const { signal, maxEntries = DEFAULT_MAX_ENTRIES } = this.#options;
    const changes: Change[] = [];
    signal?.throwIfAborted();
    while (changes.length < count && !this.isDone) {
      if (this.#pending) yield* this.#open(this.#pending);
      const folder = this.#folders.at(-1)!;
      if (folder.nextDifference()) this.#visit(folder, changes);
      else this.#closeFolder();
      this.check(this.#entryCount, 'entries or more', maxEntries, 'maxEntries');
      if (this.#entryCount < this.#nextPause) continue;
      this.#nextPause = this.#entryCount + STEPS_PER_PACE;
      if (shouldYield() || signal?.aborted) yield pace(signal);
    }
    return changes;
  }

  /** Lets the cache reuse the memory of the open trees. Skipping this costs only time. */
  close(): void {
    this.#pending = undefined;
    while (this.#folders.length > 0) this.#closeFolder();
  }

  check(count: number, what: string, limit: number, option?: string): void {
    if (count <= limit) return;
    const { before = 'nothing', after = 'nothing' } = this.#root;
    throw new LimitExceeded(`the diff from ${before} to ${after} has ${count} ${what}`, limit, option);
  }

  #visit(folder: FolderPair, changes: Change[]): void {
    const { pathspec, recursive = true } = this.#options;
    const { name, mode } = folder.entry;
    const path = folder.base + name;
    this.#entryCount++;
    this.check(path.length, 'bytes in one path', MAX_PATH_BYTES);
    const before = folder.isInBefore ? select(folder.before, path, pathspec) : undefined;
    const after = folder.isInAfter ? select(folder.after, path, pathspec) : undefined;
    if (!before && !after) return;
    if (mode === TREE_MODE && (typeof recursive === 'function' ? recursive(path) : recursive)) {
      this.#pending = { base: `${path}/`, before: before?.hexsha, after: after?.hexsha };
    } else {
      changes.push({ status: statusOf(before, after), before, after });
    }
  }

  *#open({ base, before, after }: PendingFolder): Task<void> {
    const trees = this.#trees;
    this.check(this.#folders.length, 'levels of folders or more', MAX_TREE_DEPTH);
    let afterTree = trees.acquire(after);
    if (isPromise(afterTree)) afterTree = yield* wait(afterTree);
    let beforeTree = trees.acquire(before);
    if (isPromise(beforeTree)) beforeTree = yield* wait(beforeTree);
    const size = beforeTree.size + afterTree.size;
    this.check((this.#openBytes += size), 'bytes of trees along one path', 2 * MAX_TREE_BYTES);
    this.#entryCount += Math.floor(size / KiB);
    this.#pending = undefined;
    const { idLength } = trees;
    const initials = this.#options.pathspec?.initialsIn?.(base);
    this.#folders.push(
      new FolderPair(base, new TreeCursor(beforeTree, idLength), new TreeCursor(afterTree, idLength), initials),
    );
  }

  #closeFolder(): void {
    const { before, after } = this.#folders.pop()!;
    this.#openBytes -= before.tree.size + after.tree.size;
    this.#trees.release(before.tree);
    this.#trees.release(after.tree);
  }
}

/** Each side is tested on its own: `lib/` names a submodule, but not the file that has replaced it. */
function select(entry: TreeCursor, path: string, filter: PathFilter | undefined): ChangeSide | undefined {
  const { mode } = entry;
  const isSelected = !filter || (mode === TREE_MODE ? filter.mayContain(path) : filter.matches(path, mode));
  return isSelected ? { path, mode, hexsha: entry.hexsha } : undefined;
}

function statusOf(before: ChangeSide | undefined, after: ChangeSide | undefined): ChangeStatus {
  if (!before || !after) return after ? 'added' : 'deleted';
  return isSameFileType(before.mode, after.mode) ? 'modified' : 'type-changed';
}

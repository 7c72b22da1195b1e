import { type Eventually, run, type Task, wait } from '../../../streams/async/eventually.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { checkCount } from '../../../streams/arguments.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { Change } from '../../diff/change.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import {
  DEFAULT_MAX_ENTRIES,
  GITLINK_MODE,
  MAX_PATH_BYTES,
  MAX_TREE_DEPTH,
  TREE_MODE,
} from '../../object/codec/tree.js';
import { LimitExceeded } from '../../object/errors.js';
import { type Faults, isFault } from './faults.js';
import type { SearchOptions } from './options.js';

export interface NewFile {
  /** As a byte string. */
  readonly path: string;
  readonly mode: number;
  readonly hexsha: string;
  /** What the parents have at this path, where that is of the same kind: a blob, or a folder. */
  readonly before: readonly string[];
}

/** The state of one walk. */
interface Listing {
  /** The entries still to visit, the next one last. */
  readonly pending: (NewFile & { readonly depth: number })[];
  entryCount: number;
}

/**
 * Lists the files of a tree that none of some parent trees has at the same path, in git's order. With no parents, that is
 * all of them. Unlike a diff, it reports a folder that cannot be read, and goes on.
 */
export class NewFiles {
  readonly #trees: TreeComparer;
  readonly #pathspec: Pathspec;
  readonly #faults: Faults;
  readonly #maxEntries: number;
  readonly #batchSize: number;
  readonly #signal: AbortSignal | undefined;

  constructor(db: ObjectDBR, pathspec: Pathspec, faults: Faults, options: SearchOptions) {
    this.#trees = new TreeComparer(db);
    this.#pathspec = pathspec;
    this.#faults = faults;
    this.#maxEntries = checkCount('maxEntries', options.maxEntries ?? DEFAULT_MAX_ENTRIES, 0);
    this.#batchSize = db.resources.idsPerBatch;
    this.#signal = options.signal;
  }

  async *batches(tree: string, parents: readonly string[] = []): AsyncGenerator<NewFile[], void> {
    const root = { path: '', mode: TREE_MODE, hexsha: tree, before: parents, depth: 0 };
    for (const listing = { pending: [root], entryCount: 0 }; listing.pending.length > 0;)
      yield run(this.#take(listing));
  }

  *#take(listing: Listing): Task<NewFile[]> {
    const files: NewFile[] = [];
    for (let entry; files.length < this.#batchSize && (entry = listing.pending.pop());) {
      if (entry.mode !== TREE_MODE) {
        files.push(entry);
        continue;
      }
      if (shouldYield() || this.#signal?.aborted) yield pace(this.#signal);
      try {
        check(entry.depth, 'levels of folders', MAX_TREE_DEPTH);
        check(entry.path.length, 'bytes in one path', MAX_PATH_BYTES);
        const children = yield* this.#entriesOf(entry);
        check((listing.entryCount += children.length), 'entries', this.#maxEntries, 'maxEntries');
        const base = entry.depth === 0 ? '' : `${entry.path}/`;
        for (const { path: name, mode, hexsha, before } of children.reverse()) {
          const path = base + name;
          const isWanted = mode === TREE_MODE ? this.#pathspec.mayContain(path) : this.#pathspec.matches(path, mode);
          if (isWanted && mode !== GITLINK_MODE)
            listing.pending.push({ path, mode, hexsha, before, depth: entry.depth + 1 });
        }
      } catch (error) {
        if (listing.entryCount > this.#maxEntries) listing.pending.length = 0;
        this.#faults.report(error, entry.hexsha, entry.path);
      }
    }
    return files;
  }

  /** The entries of one folder that differ from those of every parent, with their names as paths. */
  *#entriesOf({ hexsha: tree, before: parents }: NewFile): Task<NewFile[]> {
    if (parents.includes(tree)) return [];
    let entries: NewFile[] | undefined;
    for (const parent of parents) {
      try {
        const changed = newEntriesIn(yield* wait(this.#compare(parent, tree)));
        entries = entries ? intersect(entries, changed) : changed;
      } catch (error) {
        // The damage may be the parent's, which is reported when the walk comes to that.
        if (!isFault(error)) throw error;
      }
    }
    return entries ?? newEntriesIn(yield* wait(this.#compare(undefined, tree)));
  }

  #compare(before: string | undefined, after: string): Eventually<Change[]> {
    return this.#trees.changes(before, after, { recursive: false, signal: this.#signal });
  }
}

function check(count: number, what: string, limit: number, option?: string): void {
  if (count > limit) throw new LimitExceeded(`the tree has ${count} ${what} or more`, limit, option);
}

function newEntriesIn(changes: readonly Change[]): NewFile[] {
  const entries: NewFile[] = [];
  for (const { before, after } of changes) {
    if (!after) continue;
    const { path, mode, hexsha } = after;
    entries.push({ path, mode, hexsha, before: before && before.mode !== GITLINK_MODE ? [before.hexsha] : [] });
  }
  return entries;
}

function intersect(entries: readonly NewFile[], others: readonly NewFile[]): NewFile[] {
  const keyOf = ({ path, hexsha }: NewFile): string => hexsha + path;
  const byKey = new Map(others.map((entry) => [keyOf(entry), entry]));
  return entries.flatMap((entry) => {
    const other = byKey.get(keyOf(entry));
    return other ? { ...entry, before: [...entry.before, ...other.before] } : [];
  });
}

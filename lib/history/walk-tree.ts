import { pace } from '../../streams/async/pacing.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { DEFAULT_MAX_ENTRIES, MAX_PATH_BYTES, MAX_TREE_DEPTH, type TreeEntry } from '../object/codec/tree.js';
import { LimitExceeded } from '../object/errors.js';
import { readTree } from '../object/read-parsed.js';

/** Bounds the memory used by the folders on the current path. */
const MAX_OPEN_ENTRIES = 2_000_000;

const MAX_BATCH_SIZE = 1024;
/** A subtree with fewer entries below it is cheaper to walk again than to remember. */
const MIN_REMEMBERED_ENTRIES = 64;

export interface WalkedEntry {
  readonly entry: TreeEntry;
  /** Relative to the root of the walk, as a byte string. */
  readonly path: string;
  /** The number of folders between the root and the entry. */
  readonly depth: number;
  /** How many entries below it `skipRepeats` skipped. */
  readonly skipped: number;
}

export interface WalkOptions {
  /** Whether to descend into a subtree. Default: always. */
  readonly enter?: (path: string) => boolean;
  /** Skips a large subtree that was already walked under another path. Its entries still count towards `maxEntries`. */
  readonly skipRepeats?: boolean;
  readonly maxEntries?: number;
  readonly signal?: AbortSignal;
}

interface OpenFolder {
  readonly id: string;
  /** The walk's entry count when this folder was opened. */
  readonly countBefore: number;
  /** Its path with a trailing slash; empty for the root. */
  readonly base: string;
  readonly entries: readonly TreeEntry[];
  next: number;
}

/**
 * Walks a tree in git's order, each folder before its content. Yields batches of adjacent entries, suitable for
 * `readMany` and `infoMany`, and reads a subtree only after the batch that ends with it has been consumed.
 */
export async function* walkTree(db: ObjectDBR, root: string, options: WalkOptions = {}): AsyncGenerator<WalkedEntry[]> {
  const { enter, skipRepeats, maxEntries = DEFAULT_MAX_ENTRIES, signal } = options;
  const folders: OpenFolder[] = [];
  const entriesBelow = new Map<string, number>();
  let entryCount = 0;
  let openEntries = 0;

  const check = (count: number, what: string, limit: number, option?: string): void => {
    if (count > limit) throw new LimitExceeded(`tree ${root} has ${count} ${what}`, limit, option);
  };
  const count = (entries: number): void => check((entryCount += entries), 'entries or more', maxEntries, 'maxEntries');
  const open = async (id: string, base: string): Promise<void> => {
    check(folders.length, 'levels of folders or more', MAX_TREE_DEPTH);
    const entries = await readTree(db, id);
    folders.push({ id, countBefore: entryCount, base, entries, next: 0 });
    count(entries.length);
    check((openEntries += entries.length), 'entries in the folders along one path', MAX_OPEN_ENTRIES);
  };
  const close = ({ id, countBefore, entries }: OpenFolder): void => {
    folders.pop();
    openEntries -= entries.length;
    const below = entryCount - countBefore;
    if (skipRepeats && below >= MIN_REMEMBERED_ENTRIES) entriesBelow.set(id, below);
  };

  await open(root, '');
  for (let folder = folders.at(-1); folder; folder = folders.at(-1)) {
    await pace(signal);

    const batch: WalkedEntry[] = [];
    let subtree: WalkedEntry | undefined;
    while (!subtree && batch.length < MAX_BATCH_SIZE && folder.next < folder.entries.length) {
      const entry = folder.entries[folder.next++]!;
      check(folder.base.length + entry.rawName.length, 'bytes in one path', MAX_PATH_BYTES);
      const path = folder.base + entry.rawName.toString('latin1');
      const wanted = entry.type === 'tree' && (enter?.(path) ?? true);
      const skipped = wanted ? (entriesBelow.get(entry.hexsha) ?? 0) : 0;
      const walked = { entry, path, depth: folders.length - 1, skipped };
      batch.push(walked);
      if (skipped > 0) count(skipped);
      else if (wanted) subtree = walked;
    }

    if (batch.length > 0) yield batch;
    else close(folder);
    if (subtree) await open(subtree.entry.hexsha, `${subtree.path}/`);
  }
}

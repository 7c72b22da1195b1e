import { checkCount } from '../../streams/arguments.js';
import { flatten, mapBatches } from '../../streams/async/batches.js';
import { publicPathOf } from '../../streams/bytes/byte-string.js';
import { type Paths, Pathspec } from '../diff/tree/pathspec.js';
import { canonicalMode, DEFAULT_MAX_ENTRIES } from '../object/codec/tree.js';
import type { ObjectId } from '../object/id.js';
import { peel } from '../object/read-parsed.js';
import { idOf } from '../object/revision.js';
import type { HistorySource } from './history-options.js';
import { type WalkedEntry, walkTree } from './walk-tree.js';

export interface WalkTreeOptions {
  /** Only the entries at or below these paths. Other folders are not read. */
  readonly paths?: Paths | undefined;
  /** Whether to yield folders too, each before its content. Default false. */
  readonly folders?: boolean | undefined;
  /** The most entries that the folders it reads may have in all. Default 10,000,000. */
  readonly maxEntries?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface WalkedPath {
  /** From the root of the tree, as UTF-8, with U+FFFD for bytes that are not. It is unchecked: it may hold `..`. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** 0o100644, 0o100755, 0o120000 for a link, 0o160000 for a submodule, or 0o40000 for a folder. */
  readonly mode: number;
  /** `commit` is a submodule. */
  readonly type: 'blob' | 'tree' | 'commit';
  readonly hexsha: string;
}

/** @internal The public `walkTree`. */
export async function listTree(
  source: HistorySource,
  revision: ObjectId,
  { paths, folders, maxEntries = DEFAULT_MAX_ENTRIES, signal }: WalkTreeOptions,
): Promise<AsyncGenerator<WalkedPath, void>> {
  const pathspec = Pathspec.parse(paths);
  const batches = walkTree(source.objects, (await peel(source.objects, await idOf(source, revision), 'tree')).hexsha, {
    enter: (folder) => pathspec.mayContain(folder),
    maxEntries: checkCount('maxEntries', maxEntries, 0),
    signal,
  });
  const select = ({ entry: { mode: storedMode, type, hexsha }, path }: WalkedEntry): WalkedPath | undefined => {
    const mode = canonicalMode(storedMode);
    const isSelected = (folders || type !== 'tree') && pathspec.matches(path, mode);
    return isSelected ? { ...publicPathOf(path), mode, type, hexsha } : undefined;
  };
  return flatten(
    mapBatches(batches, (batch) => batch.map(select)),
    signal,
  );
}

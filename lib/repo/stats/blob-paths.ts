// Finds a path for a blob, given its id. All paths are byte strings.
import { toByteString } from '../../../streams/bytes/byte-string.js';
import { MalformedData } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { walkTree } from '../../history/walk-tree.js';
import { parseTree, type TreeEntry } from '../../object/codec/tree.js';
import { BadName, BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import { ID_LENGTH } from '../../object/id.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { Repository } from '../repository.js';
import { IdFilter } from './id-filter.js';

/** Each scan of the history resolves one folder level. Deeper paths start with an ellipsis. */
const MAX_PASSES = 24;
const ELLIPSIS = toByteString('…/');
/** A commit begins with `tree <id>`. */
const ROOT_ID_OFFSET = 'tree '.length;

/** Returns the first path in `HEAD` of each blob that has one. */
export async function pathsInHead(
  repo: Repository,
  ids: readonly string[],
  signal?: AbortSignal,
  head = 'HEAD',
): Promise<Map<string, string>> {
  const paths = new Map<string, string>();
  const wanted = new Set(ids);
  if (wanted.size === 0) return paths;
  try {
    const root = await repo.resolve(`${head}^{tree}`);
    for await (const batch of walkTree(repo.objects, root, { skipRepeats: true, maxEntries: Infinity, signal })) {
      for (const { entry, path } of batch) if (wanted.delete(entry.hexsha)) paths.set(entry.hexsha, path);
      if (wanted.size === 0) break;
    }
  } catch (error) {
    // HEAD may be unborn, incomplete or over a limit. Statistics are most useful in just those cases, so carry on.
    if (![BadName, BadObject, CorruptObject, LimitExceeded, WrongObjectType].some((kind) => error instanceof kind))
      throw error;
  }
  return paths;
}

/** Maps each object whose parent tree is still to be found to the blobs below it (for a blob, itself). */
type BlobsByAncestor = Map<string, string[]>;

/**
 * Returns a path for each blob that is in any tree, reachable or not. Works bottom-up: scans for a tree that contains
 * the blob, then for one that contains that tree, up to a commit's root tree. A top-down walk from the refs would have
 * to remember every tree, and read them in a slower order.
 */
export async function pathsInHistory(
  db: ObjectDBR,
  ids: readonly string[],
  options: OperationOptions,
): Promise<Map<string, string>> {
  const paths = new Map<string, string>();
  let pending: BlobsByAncestor = new Map(ids.map((id) => [id, [id]]));
  for (let pass = 0; pending.size > 0 && pass < MAX_PASSES; pass++)
    pending = await findParentTrees(db, pending, paths, pass, options);
  for (const blob of [...pending.values()].flat()) paths.set(blob, ELLIPSIS + paths.get(blob));
  return paths;
}

/** Prepends one component to each path, and returns the trees whose parents are to be found next. */
async function findParentTrees(
  db: ObjectDBR,
  wanted: BlobsByAncestor,
  paths: Map<string, string>,
  pass: number,
  { signal, onProgress }: OperationOptions,
): Promise<BlobsByAncestor> {
  const idLength = ID_LENGTH[db.objectFormat];
  const filterFor = (pending: BlobsByAncestor): IdFilter => {
    const filter = new IdFilter(idLength);
    for (const id of pending.keys()) filter.add(Buffer.from(id, 'hex'));
    return filter;
  };
  const phase = `Finding paths, level ${pass + 1}`;
  const parents: BlobsByAncestor = new Map();
  let filter = filterFor(wanted);
  let done = 0;

  for await (const { type, hexsha, data } of db.scan({
    types: pass === 0 ? ['tree'] : ['commit', 'tree'],
    borrow: true,
    signal,
  })) {
    onProgress?.({ phase, unit: 'objects', done: ++done });
    const wantedBefore = wanted.size;
    if (data && type === 'commit') {
      wanted.delete(data.toString('latin1', ROOT_ID_OFFSET, ROOT_ID_OFFSET + 2 * idLength));
    } else if (data && filter.mayContain(data)) {
      for (const entry of entriesOf(db, data)) {
        const blobs = wanted.get(entry.hexsha);
        if (!blobs) continue;
        wanted.delete(entry.hexsha);
        parents.set(hexsha, [...(parents.get(hexsha) ?? []), ...blobs]);
        const name = entry.rawName.toString('latin1');
        for (const blob of blobs) paths.set(blob, pass === 0 ? name : `${name}/${paths.get(blob)}`);
      }
    }
    if (wanted.size === 0) break;
    // Rebuild the filter: thousands of other trees may contain the ids just found, and need not be parsed.
    if (wanted.size < wantedBefore) filter = filterFor(wanted);
  }
  return parents;
}

/** Returns no entries for a malformed tree. */
function entriesOf(db: ObjectDBR, data: Buffer): TreeEntry[] {
  try {
    return parseTree(data, db.objectFormat);
  } catch (error) {
    if (error instanceof MalformedData) return [];
    throw error;
  }
}

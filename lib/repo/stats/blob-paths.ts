// A blob does not know its name: these find one. All paths are byte strings.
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
import { IdSearch } from './id-filter.js';

/** Each pass over the history climbs one folder. Above this many, a path begins with an ellipsis. */
const MAX_PASSES = 24;
const ELLIPSIS = toByteString('…/');
/** A commit begins with `tree <id>`. */
const ROOT_ID_OFFSET = 'tree '.length;

/** The first path in `HEAD` of each blob that has one. */
export async function pathsInHead(
  repo: Repository,
  ids: readonly string[],
  signal?: AbortSignal,
): Promise<Map<string, string>> {
  const paths = new Map<string, string>();
  const wanted = new Set(ids);
  if (wanted.size === 0) return paths;
  try {
    const root = await repo.resolve('HEAD^{tree}');
    for await (const run of walkTree(repo.objects, root, { skipRepeats: true, maxEntries: Infinity, signal })) {
      for (const { entry, path } of run) if (wanted.delete(entry.hexsha)) paths.set(entry.hexsha, path);
      if (wanted.size === 0) break;
    }
  } catch (error) {
    // HEAD may be unborn, partly absent or absurd. The figures are of most use just then, so they do not depend on it.
    if (![BadName, BadObject, CorruptObject, LimitExceeded, WrongObjectType].some((kind) => error instanceof kind))
      throw error;
  }
  return paths;
}

/** For each object whose parent is sought, the blobs that lie in it or are it. */
type Trails = Map<string, string[]>;

/**
 * A path for each blob that any tree holds, reachable or not. It climbs from the blob, scanning for a tree that holds
 * it, then for one that holds that tree, until it meets a commit's root. A walk down from the refs would have to
 * remember every tree, and read them in a slower order.
 */
export async function pathsInHistory(
  db: ObjectDBR,
  ids: readonly string[],
  options: OperationOptions,
): Promise<Map<string, string>> {
  const paths = new Map<string, string>();
  let trails: Trails = new Map(ids.map((id) => [id, [id]]));
  for (let pass = 0; trails.size > 0 && pass < MAX_PASSES; pass++)
    trails = await climb(db, trails, paths, pass, options);
  for (const blob of [...trails.values()].flat()) paths.set(blob, ELLIPSIS + paths.get(blob));
  return paths;
}

/** Puts one more name before each path, and returns the trees whose parents are to be sought next. */
async function climb(
  db: ObjectDBR,
  sought: Trails,
  paths: Map<string, string>,
  pass: number,
  { signal, onProgress }: OperationOptions,
): Promise<Trails> {
  const idLength = ID_LENGTH[db.objectFormat];
  const searchFor = (trails: Trails): IdSearch => {
    const search = new IdSearch(idLength);
    for (const id of trails.keys()) search.add(Buffer.from(id, 'hex'));
    return search;
  };
  const phase = `Finding paths, level ${pass + 1}`;
  const parents: Trails = new Map();
  let search = searchFor(sought);
  let done = 0;

  for await (const { type, hexsha, data } of db.scan({
    types: pass === 0 ? ['tree'] : ['commit', 'tree'],
    borrow: true,
    signal,
  })) {
    onProgress?.({ phase, unit: 'objects', done: ++done });
    const soughtBefore = sought.size;
    if (data && type === 'commit') {
      sought.delete(data.toString('latin1', ROOT_ID_OFFSET, ROOT_ID_OFFSET + 2 * idLength));
    } else if (data && search.mayHold(data)) {
      for (const entry of entriesOf(db, data)) {
        const blobs = sought.get(entry.hexsha);
        if (!blobs) continue;
        sought.delete(entry.hexsha);
        parents.set(hexsha, [...(parents.get(hexsha) ?? []), ...blobs]);
        const name = entry.rawName.toString('latin1');
        for (const blob of blobs) paths.set(blob, pass === 0 ? name : `${name}/${paths.get(blob)}`);
      }
    }
    if (sought.size === 0) break;
    // Thousands of other trees may hold what was just found, and none of them needs parsing now.
    if (sought.size < soughtBefore) search = searchFor(sought);
  }
  return parents;
}

/** A tree that does not parse names nothing. */
function entriesOf(db: ObjectDBR, data: Buffer): TreeEntry[] {
  try {
    return parseTree(data, db.objectFormat);
  } catch (error) {
    if (error instanceof MalformedData) return [];
    throw error;
  }
}

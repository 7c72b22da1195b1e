import { isOverdue, pace } from '../../../streams/async/pacing.js';
import type { ObjectDBR } from '../../db/object-db-r.js';

/**
 * The first of these objects that a gc has pruned. New objects protect the old ones that they lead to only once they are
 * stored, so a writer that counted on old ones asks this between storing its own and moving a ref.
 */
export async function findPruned(
  db: ObjectDBR,
  lists: readonly Iterable<Buffer>[],
  signal?: AbortSignal,
): Promise<Buffer | undefined> {
  await db.updateCache(true);
  for (const ids of lists) {
    for (const id of ids) {
      if (isOverdue()) await pace(signal);
      if (!(await db.hasObject(id))) return id;
    }
  }
  return undefined;
}

/** The ids, given in hex, of the objects that are there now. */
export async function keepPresent(db: ObjectDBR, ids: Iterable<string>, signal?: AbortSignal): Promise<Buffer[]> {
  const present: Buffer[] = [];
  for (const hexsha of new Set(ids)) {
    if (isOverdue()) await pace(signal);
    if (await db.hasObject(hexsha)) present.push(Buffer.from(hexsha, 'hex'));
  }
  return present;
}

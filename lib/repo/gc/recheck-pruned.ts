import { pace, shouldYield } from '../../../streams/async/pacing.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { IncomingDB } from '../../db/write/quarantine.js';

/**
 * Returns the first of these objects that is now missing. New objects protect the old ones they refer to from gc only
 * once stored, so a writer that relies on old objects calls this after storing its own and before updating a ref.
 */
export async function findPruned(
  db: ObjectDBR,
  lists: readonly Iterable<Buffer>[],
  signal?: AbortSignal,
): Promise<Buffer | undefined> {
  await db.updateCache(true);
  for (const ids of lists) {
    for (const id of ids) {
      if (shouldYield()) await pace(signal);
      if (!(await db.hasObject(id))) return id;
    }
  }
  return undefined;
}

/** Returns, as raw ids, those of the given hex ids whose objects exist. */
export async function filterExisting(db: ObjectDBR, ids: Iterable<string>, signal?: AbortSignal): Promise<Buffer[]> {
  const present: Buffer[] = [];
  for (const hexsha of new Set(ids)) {
    if (shouldYield()) await pace(signal);
    if (await db.hasObject(hexsha)) present.push(Buffer.from(hexsha, 'hex'));
  }
  return present;
}

/** Returns those of the listed objects that an incoming pack lacks: the ones to give to `findPruned`. */
export async function outsidePack(
  listing: Iterable<{ readonly id: Buffer }>,
  incoming: IncomingDB | undefined,
  signal: AbortSignal | undefined,
): Promise<Buffer[]> {
  const outside: Buffer[] = [];
  for (const { id } of listing) {
    if (shouldYield()) await pace(signal);
    if (!incoming || incoming.pack.index.find(id) < 0) outside.push(id);
  }
  return outside;
}

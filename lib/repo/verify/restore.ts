import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { listObjects } from '../../history/list-objects.js';
import type { ListedObject } from '../../history/object-listing.js';
import { BadObject, CorruptObject, InvalidArgument, isStoredCopyError } from '../../object/errors.js';
import { IdSet } from '../../object/id-set.js';
import { UNPACK_LIMIT } from '../../store/object-sink.js';
import { toIStream, transfer } from '../copy/transfer.js';
import type { Repository } from '../repository.js';
import type { Fault } from './fault.js';

/** Copies intact versions of the faulty objects from `donor`, and any missing objects reachable from them. */
export async function restoreObjects(
  repo: Repository,
  donor: Repository,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<void> {
  const { signal, onProgress } = options;
  const faulty = new Set(faults.flatMap(({ hexsha }) => hexsha ?? []));
  const missing = await findMissingObjects(repo, donor, faulty, options);
  const ids = new IdSet(repo.objects.resources.idLength);
  for (const { id } of missing) ids.add(id);

  const toRestore = new Set([...faulty, ...missing.map(({ id }) => id.toString('hex'))]);
  if (ids.count >= UNPACK_LIMIT) {
    const objects = { ids, inOrder: () => missing };
    const isStored = await succeeds(transfer(donor.objects, repo.objects, objects, options, async () => {}));
    if (isStored) for (let row = 0; row < ids.count; row++) toRestore.delete(ids.hexAt(row));
  }
  let done = 0;
  for (const hexsha of toRestore) {
    // The repository itself may have a second copy.
    for (const source of [donor, repo])
      if (await succeeds(replace(source.objects, repo.objects, hexsha, signal))) break;
    onProgress?.({ phase: 'Restoring objects', unit: 'objects', done: ++done, total: toRestore.size });
  }
}

/** A missing commit hides all its ancestors, so the walk runs in the donor. */
async function findMissingObjects(
  repo: Repository,
  donor: Repository,
  include: ReadonlySet<string>,
  { signal, onProgress }: OperationOptions,
): Promise<ListedObject[]> {
  const walkOptions = { include, shallow: await repo.shallow(), check: true, onFault: () => {}, signal, onProgress };
  const isPromised = await repo.maintenance.promised?.(signal);
  const missing: ListedObject[] = [];
  for (const object of await listObjects(donor, walkOptions)) {
    signal?.throwIfAborted();
    const has = await repo.objects.hasObject(object.id).catch((error: unknown) => {
      if (!isStoredCopyError(error)) throw error;
    });
    if (!has && !isPromised?.(object.id)) missing.push(object);
  }
  return missing;
}

async function replace(source: ObjectDBR, target: ObjectDBW, hexsha: string, signal?: AbortSignal): Promise<void> {
  await target.store(toIStream(await source.readVerified(Buffer.from(hexsha, 'hex'), signal)), {
    replace: true,
    signal,
  });
}

/** Returns false if the source's copy is missing, corrupt or has the wrong hash. Write errors are thrown. */
async function succeeds(copying: Promise<void>): Promise<boolean> {
  try {
    await copying;
    return true;
  } catch (error) {
    if ([BadObject, CorruptObject, InvalidArgument].some((Kind) => error instanceof Kind)) return false;
    throw error;
  }
}

import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { listObjects } from '../../history/list-objects.js';
import type { ListedObject } from '../../history/object-listing.js';
import { BadObject, CorruptObject, InvalidArgument, isFaultOfCopy } from '../../object/errors.js';
import { IdSet } from '../../object/id-set.js';
import { MIN_PACKED } from '../../store/object-sink.js';
import { toIStream, transfer } from '../copy/transfer.js';
import type { Repository } from '../repository.js';
import type { Fault } from './fault.js';

/** Stores sound copies of the objects that the faults name, and of all that is missing behind them. */
export async function restoreObjects(
  repo: Repository,
  donor: Repository,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<void> {
  const { signal, onProgress } = options;
  const faulty = new Set(faults.flatMap(({ hexsha }) => hexsha ?? []));
  const lacking = await findLacking(repo, donor, faulty, options);
  const ids = new IdSet(repo.objects.resources.idLength);
  for (const { id } of lacking) ids.add(id);

  const singles = new Set([...faulty, ...lacking.map(({ id }) => id.toString('hex'))]);
  if (ids.count >= MIN_PACKED) {
    const objects = { ids, inOrder: () => lacking };
    const isStored = await succeeds(transfer(donor.objects, repo.objects, objects, options, async () => {}));
    if (isStored) for (let row = 0; row < ids.count; row++) singles.delete(ids.hexAt(row));
  }
  let done = 0;
  for (const hexsha of singles) {
    // The repository itself may have a second copy.
    for (const source of [donor, repo])
      if (await succeeds(replace(source.objects, repo.objects, hexsha, signal))) break;
    onProgress?.({ phase: 'Restoring objects', unit: 'objects', done: ++done, total: singles.size });
  }
}

/** A missing commit hides all the history behind it, which only the donor can list. */
async function findLacking(
  repo: Repository,
  donor: Repository,
  include: ReadonlySet<string>,
  { signal, onProgress }: OperationOptions,
): Promise<ListedObject[]> {
  const walk = { include, shallow: await repo.shallow(), check: true, onFault: () => {}, signal, onProgress };
  const isPromised = await repo.maintenance.promised?.(signal);
  const lacking: ListedObject[] = [];
  for (const object of await listObjects(donor, walk)) {
    signal?.throwIfAborted();
    const has = await repo.objects.hasObject(object.id).catch((error: unknown) => {
      if (!isFaultOfCopy(error)) throw error;
    });
    if (!has && !isPromised?.(object.id)) lacking.push(object);
  }
  return lacking;
}

async function replace(source: ObjectDBR, target: ObjectDBW, hexsha: string, signal?: AbortSignal): Promise<void> {
  await target.store(toIStream(await source.fetchSound(Buffer.from(hexsha, 'hex'), signal)), { replace: true, signal });
}

/** False if the source lacks an object, or has it damaged or with another hash. A failure to write is thrown. */
async function succeeds(copying: Promise<void>): Promise<boolean> {
  try {
    await copying;
    return true;
  } catch (error) {
    if ([BadObject, CorruptObject, InvalidArgument].some((Kind) => error instanceof Kind)) return false;
    throw error;
  }
}

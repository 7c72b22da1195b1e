import { newColumn } from '../../../streams/memory/column.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { listAll } from '../../db/bulk/list-ids.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { HistoryRange, ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import { splitIds } from '../../object/id-list.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';
import type { ObjectsToCopy } from './transfer.js';

export interface TransferPlan {
  readonly objects: ObjectsToCopy;
  /** The hex id of an object that the copied history needs and neither side has. */
  readonly missingId: string | undefined;
  /** The objects of the copied history that the target already had. */
  skipped(): Iterable<Buffer>;
}

/**
 * Returns the ids that the target lacks, by merging two sorted listings. Looking up each id would cost a rescan or a
 * request per miss.
 */
export async function findMissingObjects(
  source: ObjectDBR,
  target: ObjectDBR,
  options: OperationOptions,
): Promise<IdSet> {
  const { signal, onProgress } = options;
  const { idLength } = source.resources;
  const missing = new IdSet(idLength, source.resources.memoryBudget);
  const targetIds = target.shaIter({ signal });
  try {
    let next = await targetIds.next();
    for await (const ids of listAll(source.lookup, idLength, signal)) {
      for (const binsha of splitIds(ids, idLength)) {
        while (!next.done && next.value.compare(binsha) < 0) next = await targetIds.next();
        if (next.done || !next.value.equals(binsha)) missing.add(binsha);
      }
      onProgress?.({ phase: 'Comparing objects', unit: 'objects', done: missing.count });
    }
  } finally {
    await targetIds.return();
  }
  return missing;
}

/** Walks the history to copy, which checks its connectivity and gives the object order and path hints for the pack. */
export async function planTransfer(
  source: ObjectDBR,
  target: ObjectDBR,
  missing: IdSet,
  range: HistoryRange & OperationOptions,
): Promise<TransferPlan> {
  const unreadable: Buffer[] = [];
  // A missing tip affects only its own ref, which `copyRefs` refuses later.
  const onFault = ({ hexsha, referrer }: ObjectFault): unknown =>
    referrer && unreadable.push(Buffer.from(hexsha, 'hex'));
  const listing = await listObjects({ objects: source }, { ...range, exact: false, onFault });

  function* needed(): Generator<Buffer> {
    yield* unreadable;
    for (const { id, type } of listing) if (type === 'blob') yield id;
  }
  const isListed = newColumn(missing.budget, Uint8Array, missing.count);
  function* inOrder(): Generator<{ id: Buffer; path?: string }> {
    for (const object of listing) {
      const row = missing.find(object.id);
      if (row === NO_ROW) continue;
      isListed[row] = 1;
      yield object;
    }
    for (let row = 0; row < missing.count; row++) if (!isListed[row]) yield { id: missing.idAt(row) };
  }

  function* skipped(): Generator<Buffer> {
    for (const id of unreadable) if (missing.find(id) === NO_ROW) yield id;
    for (const { id } of listing) if (missing.find(id) === NO_ROW) yield id;
  }

  const plan = { objects: { ids: missing, inOrder }, skipped };
  for (const id of needed()) {
    if (missing.find(id) === NO_ROW && !(await target.hasObject(id)) && !(await source.hasObject(id)))
      return { ...plan, missingId: id.toString('hex') };
  }
  return { ...plan, missingId: undefined };
}

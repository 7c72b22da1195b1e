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
  /** The id, in hex, of an object that the new history needs and that neither side has. */
  readonly gap: string | undefined;
  /** The objects of the new history that are not copied, because the target had them. */
  skipped(): Iterable<Buffer>;
}

/** Compares the two sorted listings. Asking for each id would cost a rescan, or a request, for every miss. */
export async function findLacking(source: ObjectDBR, target: ObjectDBR, options: OperationOptions): Promise<IdSet> {
  const { signal, onProgress } = options;
  const { idLength } = source.resources;
  const lacking = new IdSet(idLength);
  const theirs = target.shaIter({ signal });
  try {
    let next = await theirs.next();
    for await (const ids of listAll(source.lookup, idLength, signal)) {
      for (const binsha of splitIds(ids, idLength)) {
        while (!next.done && next.value.compare(binsha) < 0) next = await theirs.next();
        if (next.done || !next.value.equals(binsha)) lacking.add(binsha);
      }
      onProgress?.({ phase: 'Comparing objects', unit: 'objects', done: lacking.count });
    }
  } finally {
    await theirs.return();
  }
  return lacking;
}

/** Walks the new history, which shows whether it is whole, and gives a pack its order and its paths. */
export async function planTransfer(
  source: ObjectDBR,
  target: ObjectDBR,
  lacking: IdSet,
  range: HistoryRange & OperationOptions,
): Promise<TransferPlan> {
  const unread: Buffer[] = [];
  // A tip that is missing is the fault of one ref, which is refused when its turn comes.
  const onFault = ({ hexsha, referrer }: ObjectFault): unknown => referrer && unread.push(Buffer.from(hexsha, 'hex'));
  const listing = await listObjects({ objects: source }, { ...range, exact: false, onFault });

  function* needed(): Generator<Buffer> {
    yield* unread;
    for (const { id, type } of listing) if (type === 'blob') yield id;
  }
  const isListed = new Uint8Array(lacking.count);
  function* inOrder(): Generator<{ id: Buffer; path?: string }> {
    for (const object of listing) {
      const row = lacking.find(object.id);
      if (row === NO_ROW) continue;
      isListed[row] = 1;
      yield object;
    }
    for (let row = 0; row < lacking.count; row++) if (!isListed[row]) yield { id: lacking.idAt(row) };
  }

  function* skipped(): Generator<Buffer> {
    for (const id of unread) if (lacking.find(id) === NO_ROW) yield id;
    for (const { id } of listing) if (lacking.find(id) === NO_ROW) yield id;
  }

  const plan = { objects: { ids: lacking, inOrder }, skipped };
  for (const id of needed()) {
    if (lacking.find(id) === NO_ROW && !(await target.hasObject(id)) && !(await source.hasObject(id)))
      return { ...plan, gap: id.toString('hex') };
  }
  return { ...plan, gap: undefined };
}

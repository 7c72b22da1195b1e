import os from 'node:os';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { CorruptObject, InvalidArgument } from '../../object/errors.js';
import { type IdSet, NO_ROW } from '../../object/id-set.js';
import { IStream } from '../../object/istream.js';
import type { InvalidOStream, OData, OStream } from '../../object/records.js';
import { PendingPack } from '../../pack/staging/pending-pack.js';
import { fillPack } from '../../pack/write/create-pack.js';

export interface ObjectsToCopy {
  readonly ids: IdSet;
  /** The same objects in a good order for a pack, with the paths that are known. */
  inOrder(): Iterable<{ readonly id: Buffer; readonly path?: string }>;
}

/** Reading one object by its id takes about as long as scanning past this many. */
const SCAN_ADVANTAGE = 8;

/** Stores the objects durably, in the way that suits the target, and runs `whileKept` before a gc could drop them. */
export async function transfer(
  source: ObjectDBR,
  target: ObjectDBW,
  objects: ObjectsToCopy,
  options: OperationOptions,
  whileKept: () => Promise<void>,
): Promise<void> {
  const { sink } = target;
  const { signal, onProgress } = options;
  if (objects.ids.count === 0) return whileKept();
  if (!sink.adoptPack) {
    const total = objects.ids.count;
    const counted: OperationOptions = { signal, onProgress: onProgress && ((step) => onProgress({ ...step, total })) };
    await target.storeEach(readEach(source, objects, signal), counted).catch((error: unknown) => {
      // The target hashes all that it takes. Only if that fails does the source hash too, and try its other copies.
      if (!(error instanceof InvalidArgument || error instanceof CorruptObject)) throw error;
      return target.storeEach(readEachSound(source, objects, signal), counted);
    });
    return whileKept();
  }

  const singles = await storeLargeBlobs(source, target, objects, signal);
  if (singles.size === objects.ids.count) return whileKept();
  function* packed(): ReturnType<ObjectsToCopy['inOrder']> {
    for (const object of objects.inOrder())
      if (singles.size === 0 || !singles.has(objects.ids.find(object.id))) yield object;
  }
  const pending =
    sink.stagePack?.() ?? new PendingPack(target.resources.budget.tmpdir ?? os.tmpdir(), target.objectFormat);
  try {
    await fillPack(source, packed(), pending, { signal, onProgress });
    await target.track(sink.adoptPack(pending, whileKept, { signal, onProgress }));
  } finally {
    pending.discard();
  }
}

/** An object that was read, to be stored under the id that it came by. */
export function toIStream(object: OData | OStream | InvalidOStream): IStream {
  if (object.error) throw object.error;
  return new IStream(object.type, object.size, object.data ?? object.stream, object.binsha);
}

function* idsOf({ ids }: ObjectsToCopy): Generator<Buffer> {
  for (let row = 0; row < ids.count; row++) yield ids.idAt(row);
}

async function* readEach(source: ObjectDBR, objects: ObjectsToCopy, signal?: AbortSignal): AsyncGenerator<IStream> {
  const { ids } = objects;
  const isMuch = ids.count * SCAN_ADVANTAGE >= (await source.size());
  const found = isMuch
    ? source.scan({ borrow: true, signal })
    : source.readMany(idsOf(objects), { ordered: false, signal });
  for await (const object of found) if (!isMuch || ids.find(object.binsha!) !== NO_ROW) yield toIStream(object);
}

async function* readEachSound(
  source: ObjectDBR,
  objects: ObjectsToCopy,
  signal?: AbortSignal,
): AsyncGenerator<IStream> {
  for await (const object of source.fetchManySound(idsOf(objects), { ordered: false, signal })) yield toIStream(object);
}

/** Returns the rows of the blobs that the target would rather not have in a pack. */
async function storeLargeBlobs(
  source: ObjectDBR,
  target: ObjectDBW,
  objects: ObjectsToCopy,
  signal: AbortSignal | undefined,
): Promise<Set<number>> {
  const rows = new Set<number>();
  const limit = target.sink.maxPackedBlobSize;
  if (limit === undefined) return rows;
  for await (const info of source.infoMany(idsOf(objects), { ordered: false, signal })) {
    if (info.error) throw info.error;
    if (info.type !== 'blob' || info.size <= limit) continue;
    await target.store(toIStream(await source.fetchSound(info.binsha, signal)), { signal });
    rows.add(objects.ids.find(info.binsha));
  }
  return rows;
}

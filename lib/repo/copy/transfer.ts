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
  /** The same objects in a good order for packing, with path hints where known. */
  inOrder(): Iterable<{ readonly id: Buffer; readonly path?: string }>;
}

/** Reading one object by id takes about as long as scanning this many. */
const LOOKUP_TO_SCAN_COST = 8;

/**
 * Stores the objects durably, as a pack if the target accepts packs, and runs `whileKept` before a gc could prune them.
 */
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
    const storeOptions: OperationOptions = {
      signal,
      onProgress: onProgress && ((step) => onProgress({ ...step, total })),
    };
    await target.storeEach(readEach(source, objects, signal), storeOptions).catch((error: unknown) => {
      // The target verifies every hash. Only if that fails does the source verify too, and fall back to its other
      // copies.
      if (!(error instanceof InvalidArgument || error instanceof CorruptObject)) throw error;
      return target.storeEach(readEachVerified(source, objects, signal), storeOptions);
    });
    return whileKept();
  }

  const largeBlobRows = await storeLargeBlobs(source, target, objects, signal);
  if (largeBlobRows.size === objects.ids.count) return whileKept();
  function* objectsToPack(): ReturnType<ObjectsToCopy['inOrder']> {
    for (const object of objects.inOrder())
      if (largeBlobRows.size === 0 || !largeBlobRows.has(objects.ids.find(object.id))) yield object;
  }
  const pending =
    sink.stagePack?.() ?? new PendingPack(target.resources.budget.tmpdir ?? os.tmpdir(), target.objectFormat);
  try {
    await fillPack(source, objectsToPack(), pending, { signal, onProgress });
    await target.trackWrite(sink.adoptPack(pending, whileKept, { signal, onProgress }));
  } finally {
    pending.discard();
  }
}

/** Converts a read result to an `IStream` that carries the expected id. */
export function toIStream(object: OData | OStream | InvalidOStream): IStream {
  if (object.error) throw object.error;
  return new IStream(object.type, object.size, object.data ?? object.stream, object.binsha);
}

function* idsOf({ ids }: ObjectsToCopy): Generator<Buffer> {
  for (let row = 0; row < ids.count; row++) yield ids.idAt(row);
}

async function* readEach(source: ObjectDBR, objects: ObjectsToCopy, signal?: AbortSignal): AsyncGenerator<IStream> {
  const { ids } = objects;
  const shouldScan = ids.count * LOOKUP_TO_SCAN_COST >= (await source.size());
  const found = shouldScan
    ? source.scan({ borrow: true, signal })
    : source.readMany(idsOf(objects), { ordered: false, signal });
  for await (const object of found) if (!shouldScan || ids.find(object.binsha!) !== NO_ROW) yield toIStream(object);
}

async function* readEachVerified(
  source: ObjectDBR,
  objects: ObjectsToCopy,
  signal?: AbortSignal,
): AsyncGenerator<IStream> {
  for await (const object of source.readManyVerified(idsOf(objects), { ordered: false, signal }))
    yield toIStream(object);
}

/** Stores blobs above the sink's `maxPackedBlobSize` one by one, and returns their rows. */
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
    await target.store(toIStream(await source.readVerified(info.binsha, signal)), { signal });
    rows.add(objects.ids.find(info.binsha));
  }
  return rows;
}

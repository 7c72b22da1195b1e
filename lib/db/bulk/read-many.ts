// Batch lookups for `readMany`, `infoMany` and `streamMany`: read ordering, prefetching and per-object errors.
import type { Batches } from '../../../streams/async/batches.js';
import type { Eventually } from '../../../streams/async/eventually.js';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { ascendingOrder } from '../../../streams/bytes/sort.js';
import { isBytes, isPromise } from '../../../streams/realms.js';
import { tolerate } from '../../../streams/tolerate.js';
import { AlreadyClosed, InvalidArgument, ODBError } from '../../object/errors.js';
import { describeId, type ObjectFormat, type ObjectId, toBinsha } from '../../object/id.js';
import { isIterable } from '../../object/istream.js';
import type { InvalidOInfo } from '../../object/records.js';
import type { Resources } from '../../pack/resources.js';
import { MIN_PARALLEL_READS } from '../../pack/threads/job.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';

/** With fewer ids, sorting the reads costs more than it saves. */
const MIN_IDS_TO_SORT = 64;

export type ObjectIds = Iterable<ObjectId> | AsyncIterable<ObjectId>;

export interface BatchJob<T, Invalid extends InvalidOInfo> {
  readonly lookUp: (binsha: Buffer) => Eventually<T>;
  readonly Invalid: new (binsha: Buffer | undefined, hexsha: string, error: ODBError) => Invalid;
  readonly ordered: boolean;
  readonly batchSize: number;
  /** Whether the lookups are costly enough for a read-ahead worker, and threads are enabled. */
  readonly mayUseWorker: boolean;
  readonly areUnrelated: boolean;
  readonly areIdsKnown: boolean;
  readonly buildsContent: boolean;
}

interface ReadPlan {
  /** The ids in the order to read them. */
  readonly ids: readonly ObjectId[];
  /** Sends a prefetch hint to the source that has most of the objects. Returns a function that cancels it. */
  prefetch(areUnrelated: boolean): (() => Promise<void>) | undefined;
}

interface PlannedRead {
  readonly id: ObjectId;
  readonly source: ObjectSource | undefined;
  readonly order: number;
}

/** Looks up many ids. An id that fails yields an `Invalid` record, and the rest continue. */
export async function* lookUpMany<T, Invalid extends InvalidOInfo>(
  lookup: Lookup,
  format: ObjectFormat,
  ids: ObjectIds,
  job: BatchJob<T, Invalid>,
): Batches<T | Invalid> {
  const lookUp = (id: ObjectId, binsha?: Buffer): Eventually<T | Invalid> => {
    const invalid = (error: unknown): Invalid => {
      if (!(error instanceof ODBError) || error instanceof AlreadyClosed) throw error;
      return new job.Invalid(binsha, describeId(binsha ?? id), error);
    };
    try {
      const result = job.lookUp((binsha ??= toBinsha(id, format)));
      return isPromise(result) ? result.catch(invalid) : result;
    } catch (error) {
      return invalid(error);
    }
  };
  function* lookUpEach(batch: Iterable<ObjectId>, loaded?: (Buffer | undefined)[]): Generator<Eventually<T | Invalid>> {
    let at = 0;
    for (const id of batch) yield lookUp(id, loaded?.[at++]);
  }

  checkIds(ids);
  lookup.checkOpen();
  const readAhead = lookup.fetchMissing ? undefined : lookup.sourceSet.readAhead;
  if (Symbol.asyncIterator in ids) {
    // No batching: the producer may wait for this result before it yields the next id.
    for await (const id of ids) yield lookUpEach([id]);
  } else if (readAhead && (Array.isArray(ids) || job.areIdsKnown || !job.ordered)) {
    const { maxIds } = readAhead;
    for (const batch of Array.isArray(ids) ? slicesOf(ids as ObjectId[], maxIds) : batchesOf(ids, maxIds)) {
      const loaded = batch.map((id) => tolerate([ODBError], () => toBinsha(id, format)));
      lookup.checkOpen();
      await readAhead.load(
        loaded.flatMap((binsha) => binsha ?? []),
        job.buildsContent,
      );
      yield lookUpEach(batch, loaded);
    }
  } else if (job.ordered && !lookup.fetchMissing && !(job.mayUseWorker && Array.isArray(ids))) {
    yield lookUpEach(ids);
  } else {
    for (const batch of job.ordered && Array.isArray(ids)
      ? slicesOf(ids as ObjectId[], job.batchSize)
      : batchesOf(ids, job.batchSize)) {
      await lookup.fetchMissing?.(batch.flatMap((id) => tolerate([ODBError], () => toBinsha(id, format)) ?? []));
      const plan = await planReads(lookup, format, batch, job);
      const cancelPrefetch = plan.prefetch(job.areUnrelated);
      try {
        yield lookUpEach(plan.ids);
      } finally {
        await cancelPrefetch?.();
      }
    }
  }
}

/** Starts a worker early, for a long list of ids that is still being collected. `id` is any object stored with them. */
export function warmUpFor(lookup: Lookup, { format, threads }: Resources, id: ObjectId): void {
  if (threads > 1) locate(lookup, format, id).source?.warmUp?.();
}

function checkIds(ids: ObjectIds): void {
  if (!isIterable(ids) || isBytes(ids)) throw new InvalidArgument('ids must be an iterable of ids, such as an array');
}

function* batchesOf(ids: Iterable<ObjectId>, size: number): Generator<ObjectId[]> {
  let batch: ObjectId[] = [];
  for (const id of ids) {
    // A generator may reuse one Buffer for all its ids.
    if (batch.push(isBytes(id) ? Buffer.from(id) : id) < size) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** The array may grow during iteration, as a graph walk's queue does. */
function* slicesOf(ids: readonly ObjectId[], size: number): Generator<ObjectId[]> {
  for (let at = 0; at < ids.length;) yield ids.slice(at, (at = Math.min(at + size, ids.length)));
}

/**
 * Locates a batch of objects, to sort and prefetch the reads. Affects only speed: each id is looked up again when read.
 */
async function planReads(
  lookup: Lookup,
  format: ObjectFormat,
  ids: readonly ObjectId[],
  { ordered, mayUseWorker }: { readonly ordered: boolean; readonly mayUseWorker: boolean },
): Promise<ReadPlan> {
  const usesWorker = mayUseWorker && ids.length >= MIN_PARALLEL_READS;
  if (!usesWorker && (ordered || ids.length < MIN_IDS_TO_SORT)) return { ids, prefetch: () => undefined };
  if (usesWorker) locate(lookup, format, ids[0]!).source?.warmUp?.();
  const located: PlannedRead[] = [];
  for (const id of ids) if (located.push(locate(lookup, format, id)) % STEPS_PER_PACE === 0) await pace();
  const reads = ordered
    ? located
    : Array.from(ascendingOrder(Float64Array.from(located, ({ order }) => order)), (at) => located[at]!);
  return {
    ids: reads.map(({ id }) => id),
    prefetch: (areUnrelated) => (usesWorker ? prefetch(reads, areUnrelated) : undefined),
  };
}

function prefetch(reads: readonly PlannedRead[], areUnrelated: boolean): (() => Promise<void>) | undefined {
  const orders = new Map<ObjectSource | undefined, number[]>();
  for (const { source, order } of reads) if (source && !orders.get(source)?.push(order)) orders.set(source, [order]);
  const [largest] = [...orders].sort((a, b) => b[1].length - a[1].length);
  return tolerate([ODBError], () => largest?.[0]?.prefetch?.(largest[1], areUnrelated));
}

function locate(lookup: Lookup, format: ObjectFormat, id: ObjectId): PlannedRead {
  const found = tolerate([ODBError], () => {
    const binsha = toBinsha(id, format);
    for (const source of lookup.sourceSet.sources(binsha)) {
      const order = source.readOrderOf?.(binsha) ?? -1;
      if (order >= 0) return { id, source, order };
    }
    return undefined;
  });
  return found ?? { id, source: undefined, order: 0 };
}

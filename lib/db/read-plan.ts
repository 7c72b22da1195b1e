import { pace, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { ascendingOrder } from '../../streams/bytes/sort.js';
import { ODBError } from '../object/errors.js';
import { type ObjectFormat, type ObjectId, toBinsha } from '../object/id.js';
import { MIN_SHARED_READS } from '../pack/threads/job.js';
import type { ObjectSource } from '../store/object-source.js';
import type { Lookup } from './read/lookup.js';

/** Below this, sorting gains less than it costs. */
const MIN_SORTED = 64;

export interface ReadPlan {
  /** In the order in which to read them. */
  readonly ids: readonly ObjectId[];
  /** Lets the source that has most of them prepare, until the function that this returns is called. */
  announce(): (() => Promise<void>) | undefined;
}

interface PlannedRead {
  readonly id: ObjectId;
  readonly source: ObjectSource | undefined;
  readonly order: number;
}

/** Finds where a batch of objects lies. The plan bears on speed alone: each id is looked up again in its turn. */
export async function planReads(
  lookup: Lookup,
  format: ObjectFormat,
  ids: readonly ObjectId[],
  { ordered, mayShare }: { readonly ordered: boolean; readonly mayShare: boolean },
): Promise<ReadPlan> {
  const isShared = mayShare && ids.length >= MIN_SHARED_READS;
  if (!isShared && (ordered || ids.length < MIN_SORTED)) return { ids, announce: () => undefined };
  if (isShared) locate(lookup, format, ids[0]!).source?.warmUp?.();
  const given: PlannedRead[] = [];
  for (const id of ids) if (given.push(locate(lookup, format, id)) % STEPS_PER_PACE === 0) await pace();
  const reads = ordered
    ? given
    : Array.from(ascendingOrder(Float64Array.from(given, ({ order }) => order)), (at) => given[at]!);
  return { ids: reads.map(({ id }) => id), announce: () => (isShared ? announce(reads) : undefined) };
}

function announce(reads: readonly PlannedRead[]): (() => Promise<void>) | undefined {
  const orders = new Map<ObjectSource | undefined, number[]>();
  for (const { source, order } of reads) if (source && !orders.get(source)?.push(order)) orders.set(source, [order]);
  const [most] = [...orders].sort((a, b) => b[1].length - a[1].length);
  return unlessRefused(() => most?.[0]?.expectReads?.(most[1]));
}

function locate(lookup: Lookup, format: ObjectFormat, id: ObjectId): PlannedRead {
  const found = unlessRefused(() => {
    const binsha = toBinsha(id, format);
    for (const source of lookup.backend.sources(binsha)) {
      const order = source.readOrderOf?.(binsha) ?? -1;
      if (order >= 0) return { id, source, order };
    }
    return undefined;
  });
  return found ?? { id, source: undefined, order: 0 };
}

/** Whatever goes wrong here goes wrong again, and is reported, when the id has its turn. */
function unlessRefused<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (error instanceof ODBError) return undefined;
    throw error;
  }
}

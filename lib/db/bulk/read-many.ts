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
import { MIN_SHARED_READS } from '../../pack/threads/job.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';

/** Ids that are taken together, and may be read in another order. */
export const WINDOW = 32768;

export type ObjectIds = Iterable<ObjectId> | AsyncIterable<ObjectId>;

export interface BatchJob<T, Invalid extends InvalidOInfo> {
  readonly answer: (binsha: Buffer) => Eventually<T>;
  readonly Invalid: new (binsha: Buffer | undefined, hexsha: string, error: ODBError) => Invalid;
  readonly ordered: boolean;
  /** Whether the answers are worth another thread's help, and one may be had. */
  readonly mayShare: boolean;
}

/** Answers many ids. One that fails gives an invalid record, and the rest go on. */
export async function* answerMany<T, Invalid extends InvalidOInfo>(
  lookup: Lookup,
  format: ObjectFormat,
  ids: ObjectIds,
  job: BatchJob<T, Invalid>,
): Batches<T | Invalid> {
  const answer = (id: ObjectId): Eventually<T | Invalid> => {
    let binsha: Buffer | undefined;
    const invalid = (error: unknown): Invalid => {
      if (!(error instanceof ODBError) || error instanceof AlreadyClosed) throw error;
      return new job.Invalid(binsha, describeId(binsha ?? id), error);
    };
    try {
      const outcome = job.answer((binsha = toBinsha(id, format)));
      return isPromise(outcome) ? outcome.catch(invalid) : outcome;
    } catch (error) {
      return invalid(error);
    }
  };
  function* answerEach(window: Iterable<ObjectId>): Generator<Eventually<T | Invalid>> {
    for (const id of window) yield answer(id);
  }

  checkIds(ids);
  lookup.checkOpen();
  if (Symbol.asyncIterator in ids) {
    // The source may be waiting for this answer before it gives the next id.
    for await (const id of ids) yield answerEach([id]);
  } else if (job.ordered && !(job.mayShare && Array.isArray(ids))) {
    yield answerEach(ids);
  } else {
    for (const window of job.ordered ? slicesOf(ids as ObjectId[]) : windowsOf(ids)) {
      const plan = await planReads(lookup, format, window, job);
      const stop = plan.announce();
      try {
        yield answerEach(plan.ids);
      } finally {
        await stop?.();
      }
    }
  }
}

function checkIds(ids: ObjectIds): void {
  if (!isIterable(ids) || isBytes(ids)) throw new InvalidArgument('ids must be an iterable of ids, such as an array');
}

function* windowsOf(ids: Iterable<ObjectId>): Generator<ObjectId[]> {
  let window: ObjectId[] = [];
  for (const id of ids) {
    // A generator may reuse one Buffer for all its ids.
    if (window.push(isBytes(id) ? Buffer.from(id) : id) < WINDOW) continue;
    yield window;
    window = [];
  }
  yield window;
}

/** The array may grow meanwhile, as the queue of a walk does. */
function* slicesOf(ids: readonly ObjectId[]): Generator<ObjectId[]> {
  for (let at = 0; at < ids.length;) yield ids.slice(at, (at = Math.min(at + WINDOW, ids.length)));
}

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
  return tolerate([ODBError], () => most?.[0]?.expectReads?.(most[1]));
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

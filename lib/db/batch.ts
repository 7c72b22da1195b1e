import type { Eventually } from '../../streams/eventually.js';
import { ascendingOrder } from '../../streams/sort.js';
import { AlreadyClosed, InvalidArgument, ODBError } from '../object/errors.js';
import { describeId, type ObjectFormat, type ObjectId, toBinsha } from '../object/id.js';
import { isIterable } from '../object/istream.js';
import type { InvalidOInfo } from '../object/records.js';
import type { Lookup } from './lookup.js';
import type { Runs } from './runs.js';

/** Ids that are taken together, and may be read in another order. */
const WINDOW = 16384;
/** Below this, sorting gains less than it costs. */
const MIN_SORTED = 64;

export type ObjectIds = Iterable<ObjectId> | AsyncIterable<ObjectId>;

export interface BatchJob<T, Invalid extends InvalidOInfo> {
  readonly answer: (binsha: Buffer) => Eventually<T>;
  readonly Invalid: new (binsha: Buffer | undefined, hexsha: string, error: ODBError) => Invalid;
  readonly ordered: boolean;
}

/** Answers many ids. One that fails gives an invalid record, and the rest go on. */
export async function* answerMany<T, Invalid extends InvalidOInfo>(
  lookup: Lookup,
  format: ObjectFormat,
  ids: ObjectIds,
  job: BatchJob<T, Invalid>,
): Runs<T | Invalid> {
  const answer = (id: ObjectId): Eventually<T | Invalid> => {
    let binsha: Buffer | undefined;
    const invalid = (error: unknown): Invalid => {
      if (!(error instanceof ODBError) || error instanceof AlreadyClosed) throw error;
      return new job.Invalid(binsha, describeId(binsha ?? id), error);
    };
    try {
      const outcome = job.answer((binsha = toBinsha(id, format)));
      return outcome instanceof Promise ? outcome.catch(invalid) : outcome;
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
  } else if (job.ordered) {
    yield answerEach(ids);
  } else {
    for (const window of windowsOf(ids)) yield answerEach(inReadOrder(lookup, format, window));
  }
}

function checkIds(ids: ObjectIds): void {
  if (!isIterable(ids) || ids instanceof Uint8Array)
    throw new InvalidArgument('ids must be an iterable of ids, such as an array');
}

function* windowsOf(ids: Iterable<ObjectId>): Generator<ObjectId[]> {
  let window: ObjectId[] = [];
  for (const id of ids) {
    // A generator may reuse one Buffer for all its ids.
    if (window.push(id instanceof Uint8Array ? Buffer.from(id) : id) < WINDOW) continue;
    yield window;
    window = [];
  }
  yield window;
}

function inReadOrder(lookup: Lookup, format: ObjectFormat, ids: readonly ObjectId[]): readonly ObjectId[] {
  if (ids.length < MIN_SORTED) return ids;
  const keys = Float64Array.from(ids, (id) => readOrderOf(lookup, format, id));
  return Array.from(ascendingOrder(keys), (at) => ids[at]!);
}

/** Whatever goes wrong here goes wrong again, and is reported, when the id has its turn. */
function readOrderOf(lookup: Lookup, format: ObjectFormat, id: ObjectId): number {
  try {
    const binsha = toBinsha(id, format);
    for (const source of lookup.backend.sources(binsha)) {
      const key = source.readOrderOf?.(binsha) ?? -1;
      if (key >= 0) return key;
    }
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
  return 0;
}

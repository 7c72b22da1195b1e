import type { Batches } from '../../../streams/async/batches.js';
import type { Eventually } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { tolerate } from '../../../streams/tolerate.js';
import { AlreadyClosed, BadObject, FAULTS_OF_COPY, isFaultOfCopy } from '../../object/errors.js';
import { splitIds } from '../../object/id-list.js';
import type { ObjectSource, Scanner } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';
import { listAll } from './list-ids.js';

/** After one of these, a source's objects are read by id instead of through its scanner. */
export const SCANNER_FAULTS = [...FAULTS_OF_COPY, AlreadyClosed];

/** Each swept source keeps its files open, and each later object is looked up in it. */
const MAX_SWEPT = 16;

/** One pass over every object. `Item` is what a sweep gives, and `T` what the caller gets. */
export interface ScanJob<Item, T> {
  /** The sweep of one source, if it has the kind that this job needs. */
  readonly sweep: (
    scanner: Scanner,
  ) => AsyncIterable<Iterable<Item | undefined>> | Iterable<Iterable<Item>> | undefined;
  readonly idOf: (item: Item) => Buffer;
  /** `undefined` if the item will not do, and its object has to be looked up. */
  readonly convert: (item: Item) => T | undefined;
  /** `undefined` if the object is not wanted. */
  readonly lookUp: (binsha: Buffer) => Eventually<T | undefined>;
  readonly signal: AbortSignal | undefined;
}

/**
 * Each object once. The largest sources are swept, and held to the end, so that whatever a repack does meanwhile,
 * they can say what has been given already. The rest is listed and read by id. Damage is thrown last of all.
 */
export async function* scanAll<Item, T>(
  lookup: Lookup,
  idLength: number,
  maxHeld: number,
  job: ScanJob<Item, T>,
): Batches<T> {
  const swept = new Set<ObjectSource>();
  const done: Scanner[] = [];
  const releases: (() => void)[] = [];
  let firstFault: Error | undefined;

  const isDone = (binsha: Buffer): boolean => done.some((scanner) => scanner.contains(binsha));
  const note = (error: unknown): undefined => {
    if (isFaultOfCopy(error)) firstFault ??= error;
    // An object may be pruned after it was listed.
    else if (!(error instanceof BadObject)) throw error;
  };
  const lookUp = (binsha: Buffer): Eventually<T | undefined> => {
    try {
      const outcome = job.lookUp(Buffer.from(binsha));
      return isPromise(outcome) ? outcome.catch(note) : outcome;
    } catch (error) {
      return note(error);
    }
  };
  function* fromScan(run: Iterable<Item | undefined>, isRepeat?: RepeatTest): Generator<Eventually<T | undefined>> {
    for (const item of run) {
      const isNew = item !== undefined && (done.length === 0 || !isDone(job.idOf(item))) && !isRepeat?.(job.idOf(item));
      yield isNew ? (job.convert(item) ?? lookUp(job.idOf(item))) : undefined;
      lookup.checkOpen();
    }
  }
  function* fromList(ids: Buffer): Generator<Eventually<T | undefined>> {
    for (const binsha of splitIds(ids, idLength)) yield isDone(binsha) ? undefined : lookUp(binsha);
  }

  await lookup.catchUp();
  try {
    for (const source of largestFirst(lookup, maxHeld)) {
      const scanner = source.scanner!;
      const runs = job.sweep(scanner);
      const release = runs && tolerate(SCANNER_FAULTS, () => scanner.pin());
      if (!release) continue;
      releases.push(release);
      const isRepeat = repeatTestOf(scanner);
      for await (const run of runs) yield fromScan(run, isRepeat);
      swept.add(source);
      done.push(scanner);
    }
    for await (const ids of listAll(lookup, idLength, job.signal, swept)) yield fromList(ids);
    if (firstFault) throw firstFault;
  } finally {
    for (const release of releases) release();
  }
}

/** Whether an id has come before in the same sweep. */
type RepeatTest = (binsha: Buffer) => boolean;

function repeatTestOf(scanner: Scanner): RepeatTest | undefined {
  const repeated = scanner.repeatedIds?.();
  if (!repeated?.size) return undefined;
  const awaited = new Set(repeated);
  return (binsha) => repeated.has(binsha.toString('hex')) && !awaited.delete(binsha.toString('hex'));
}

/** The sources that are worth sweeping. */
export function largestFirst(lookup: Lookup, maxHeld: number): ObjectSource[] {
  return [...lookup.sourceSet.sources()]
    .map((source) => ({ source, count: tolerate(SCANNER_FAULTS, () => source.scanner?.count()) ?? 0 }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count)
    .slice(0, Math.min(maxHeld, MAX_SWEPT))
    .map(({ source }) => source);
}

import type { Batches } from '../../../streams/async/batches.js';
import type { Eventually } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { tolerate } from '../../../streams/tolerate.js';
import { AlreadyClosed, BadObject, isStoredCopyError, STORED_COPY_ERRORS } from '../../object/errors.js';
import { splitIds } from '../../object/id-list.js';
import type { ObjectSource, Scanner } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';
import { listAll } from './list-ids.js';

/** After one of these errors, a source's objects are read by id instead of through its scanner. */
export const SCANNER_ERRORS = [...STORED_COPY_ERRORS, AlreadyClosed];

/** Each scanned source keeps its files open, and every later object is looked up in it to skip duplicates. */
const MAX_SCANNED_SOURCES = 16;

/** One pass over every object. `Item` is what a scanner yields, and `T` is what the caller receives. */
export interface ScanJob<Item, T> {
  /** Scans one source in batches. Returns `undefined` if its scanner does not support this kind of scan. */
  readonly scan: (scanner: Scanner) => AsyncIterable<Iterable<Item | undefined>> | Iterable<Iterable<Item>> | undefined;
  readonly idOf: (item: Item) => Buffer;
  /** Returns `undefined` if the item is unusable, and the object has to be looked up by id. */
  readonly convert: (item: Item) => T | undefined;
  /** Returns `undefined` if the object is filtered out. */
  readonly lookUp: (binsha: Buffer) => Eventually<T | undefined>;
  readonly signal: AbortSignal | undefined;
}

/** Returns whether the same source's scan has already yielded this id. */
type DuplicateTest = (binsha: Buffer) => boolean;

/**
 * Yields each object once. The largest sources are scanned sequentially and stay pinned until the end, so that even
 * after a concurrent repack they can tell which objects were already yielded. The remaining objects are listed and read
 * by id. An error from a corrupt or unreadable copy is thrown at the end.
 */
export async function* scanAll<Item, T>(
  lookup: Lookup,
  idLength: number,
  maxPinned: number,
  job: ScanJob<Item, T>,
): Batches<T> {
  const scannedSources = new Set<ObjectSource>();
  const finishedScanners: Scanner[] = [];
  const releases: (() => void)[] = [];
  let firstError: Error | undefined;

  const wasScanned = (binsha: Buffer): boolean => finishedScanners.some((scanner) => scanner.contains(binsha));
  const deferError = (error: unknown): undefined => {
    if (isStoredCopyError(error)) firstError ??= error;
    // An object may be pruned after it was listed.
    else if (!(error instanceof BadObject)) throw error;
  };
  const lookUp = (binsha: Buffer): Eventually<T | undefined> => {
    try {
      const result = job.lookUp(Buffer.from(binsha));
      return isPromise(result) ? result.catch(deferError) : result;
    } catch (error) {
      return deferError(error);
    }
  };
  function* fromScan(
    batch: Iterable<Item | undefined>,
    isDuplicate?: DuplicateTest,
  ): Generator<Eventually<T | undefined>> {
    for (const item of batch) {
      const isNew =
        item !== undefined &&
        (finishedScanners.length === 0 || !wasScanned(job.idOf(item))) &&
        !isDuplicate?.(job.idOf(item));
      yield isNew ? (job.convert(item) ?? lookUp(job.idOf(item))) : undefined;
      lookup.checkOpen();
    }
  }
  function* fromList(ids: Buffer): Generator<Eventually<T | undefined>> {
    for (const binsha of splitIds(ids, idLength)) yield wasScanned(binsha) ? undefined : lookUp(binsha);
  }

  await lookup.refresh();
  try {
    for (const source of largestFirst(lookup, maxPinned)) {
      const scanner = source.scanner!;
      const batches = job.scan(scanner);
      const release = batches && tolerate(SCANNER_ERRORS, () => scanner.pin());
      if (!release) continue;
      releases.push(release);
      const isDuplicate = duplicateTestOf(scanner);
      for await (const batch of batches) yield fromScan(batch, isDuplicate);
      scannedSources.add(source);
      finishedScanners.push(scanner);
    }
    for await (const ids of listAll(lookup, idLength, job.signal, scannedSources)) yield fromList(ids);
    if (firstError) throw firstError;
  } finally {
    for (const release of releases) release();
  }
}

function duplicateTestOf(scanner: Scanner): DuplicateTest | undefined {
  const repeated = scanner.repeatedIds?.();
  if (!repeated?.size) return undefined;
  const unseen = new Set(repeated);
  return (binsha) => repeated.has(binsha.toString('hex')) && !unseen.delete(binsha.toString('hex'));
}

/** Returns the sources that are worth scanning sequentially. */
export function largestFirst(lookup: Lookup, maxPinned: number): ObjectSource[] {
  return [...lookup.sourceSet.sources()]
    .map((source) => ({ source, count: tolerate(SCANNER_ERRORS, () => source.scanner?.count()) ?? 0 }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count)
    .slice(0, Math.min(maxPinned, MAX_SCANNED_SOURCES))
    .map(({ source }) => source);
}

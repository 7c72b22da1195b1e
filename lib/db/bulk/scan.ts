import type { Batches } from '../../../streams/async/batches.js';
import type { Eventually } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { tolerate } from '../../../streams/tolerate.js';
import { AlreadyClosed, BadObject, isStoredCopyError, STORED_COPY_ERRORS } from '../../object/errors.js';
import { splitIds } from '../../object/id-list.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource, Scanner } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';
import { listAll } from './list-ids.js';
import { VisitedIds } from './visited-ids.js';

/** After one of these errors, a source's objects are read by id instead of through its scanner. */
export const SCANNER_ERRORS = [...STORED_COPY_ERRORS, AlreadyClosed];

/** Setting up a scanner costs as much as reading about this many objects by id. */
const MIN_OBJECTS_TO_SCAN = 512;
/** Remembering this many ids takes a megabyte. */
const MIN_OBJECTS_TO_PIN = 32_768;

export interface ScannableSource {
  readonly source: ObjectSource;
  readonly scanner: Scanner;
  readonly count: number;
}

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

/** Returns whether this id was yielded before, other than from a source that is finished and pinned. */
type DuplicateTest = (binsha: Buffer) => boolean;

/**
 * Yields each object once, even beside a repack, in three passes:
 *
 * 1. The largest sources are scanned, and stay pinned until the end, so they can tell which objects were yielded.
 * 2. Further sources are read one by one, as long as the memory budget has room to remember their ids.
 * 3. The remaining objects are listed and read by id.
 *
 * An error from a corrupt or unreadable copy is thrown at the end.
 */
export async function* scanAll<Item, T>(
  lookup: Lookup,
  resources: Resources,
  maxPinned: number,
  job: ScanJob<Item, T>,
): Batches<T> {
  const { idLength } = resources;
  const visited = new VisitedIds(resources);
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
  function* fromList(ids: Buffer, isDuplicate: DuplicateTest): Generator<Eventually<T | undefined>> {
    for (const binsha of splitIds(ids, idLength)) {
      yield wasScanned(binsha) || isDuplicate(binsha) ? undefined : lookUp(binsha);
    }
  }

  await lookup.refresh();
  try {
    const sources = largestFirst(lookup);
    const pinnedCount = countToPin(sources, maxPinned);
    for (const { source, scanner } of sources.slice(0, pinnedCount)) {
      const batches = job.scan(scanner);
      const release = batches && tolerate(SCANNER_ERRORS, () => scanner.pin());
      if (!release) continue;
      releases.push(release);
      const isDuplicate = duplicateTestOf(scanner);
      for await (const batch of batches) yield fromScan(batch, isDuplicate);
      scannedSources.add(source);
      finishedScanners.push(scanner);
    }
    for (const { source, scanner, count } of visited.makeRoom(sources.slice(pinnedCount))) {
      const ids = count < MIN_OBJECTS_TO_SCAN && tolerate(SCANNER_ERRORS, () => scanner.ids?.());
      if (ids) {
        yield fromList(ids, visited.testAndAdd);
      } else {
        const batches = job.scan(scanner);
        const release = batches && tolerate(SCANNER_ERRORS, () => scanner.pin());
        if (!release) continue;
        releases.push(release);
        for await (const batch of batches) yield fromScan(batch, visited.testAndAdd);
        releases.pop()!();
      }
      scannedSources.add(source);
    }
    for await (const ids of listAll(lookup, idLength, job.signal, scannedSources)) yield fromList(ids, visited.has);
    if (firstError) throw firstError;
  } finally {
    for (const release of releases) release();
    visited.close();
  }
}

/** Among very many sources, pinning the small ones would only add searches for every later object. */
function countToPin(sources: readonly ScannableSource[], maxPinned: number): number {
  if (sources.length <= maxPinned) return sources.length;
  const total = sources.reduce((sum, { count }) => sum + count, 0);
  const isLarge = ({ count }: ScannableSource): boolean => count >= Math.min(total / maxPinned, MIN_OBJECTS_TO_PIN);
  return sources.slice(0, maxPinned).filter(isLarge).length;
}

function duplicateTestOf(scanner: Scanner): DuplicateTest | undefined {
  const repeated = scanner.repeatedIds?.();
  if (!repeated?.size) return undefined;
  const unseen = new Set(repeated);
  return (binsha) => repeated.has(binsha.toString('hex')) && !unseen.delete(binsha.toString('hex'));
}

/** Returns the sources that can be scanned sequentially. */
export function largestFirst(lookup: Lookup): ScannableSource[] {
  return [...lookup.sourceSet.sources()]
    .flatMap((source) => {
      const { scanner } = source;
      const count = scanner && tolerate(SCANNER_ERRORS, () => scanner.count());
      return count ? { source, scanner, count } : [];
    })
    .sort((a, b) => b.count - a.count);
}

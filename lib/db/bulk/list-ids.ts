import { type Eventually, run, type Task, wait } from '../../../streams/async/eventually.js';
import { pace } from '../../../streams/async/pacing.js';
import { KiB, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { isPromise } from '../../../streams/realms.js';
import { isStoredCopyError } from '../../object/errors.js';
import { mergeIds } from '../../object/id-list.js';
import type { ObjectSource } from '../../store/object-source.js';
import { sourcesWithPrefix } from '../../store/source-set.js';
import type { Lookup } from '../read/lookup.js';

const BYTES_PER_RESCAN = 64 * KiB;

type SourceLister = (source: ObjectSource) => Eventually<Buffer>;

export interface Listing {
  /** Raw ids: sorted, unique and concatenated. */
  readonly ids: Buffer;
  /** Set if a source could not be listed, in which case ids may be missing. */
  readonly firstError: Error | undefined;
}

/** Lists the ids that start with `prefix`, including objects that a concurrent repack moves. */
export function* listPrefix(
  lookup: Lookup,
  prefix: string,
  idLength: number,
  skipped?: ReadonlySet<ObjectSource>,
): Task<Listing> {
  for (let round = 1; ; round++) {
    const { generation } = lookup.sourceSet;
    const listing = yield* listOnce(lookup, prefix, idLength, listerOf(prefix, skipped));
    if (!(yield* lookup.changedSince(generation, round))) return listing;
  }
}

/** Lists the known sources. The result is complete only if a rescan afterwards finds no change. */
export function* listOnce(lookup: Lookup, prefix: string, idLength: number, list: SourceLister): Task<Listing> {
  lookup.checkOpen();
  const lists: Buffer[] = [];
  let firstError: Error | undefined;
  for (const source of sourcesWithPrefix(lookup.sourceSet, prefix)) {
    try {
      let ids = list(source);
      if (isPromise(ids)) ids = yield* wait(ids);
      if (ids.length > 0) lists.push(ids);
    } catch (error) {
      if (!isStoredCopyError(error)) throw error;
      firstError ??= error;
    }
  }
  return { ids: mergeAll(lists, idLength), firstError };
}

/**
 * Yields all ids in batches by first byte, so little more than 1/256 of them is in memory. A source's error is thrown
 * at the end, after everything else has been listed.
 */
export async function* listAll(
  lookup: Lookup,
  idLength: number,
  signal?: AbortSignal,
  skipped?: ReadonlySet<ObjectSource>,
): AsyncGenerator<Buffer, void> {
  const { sourceSet } = lookup;
  let deferredError: Error | undefined;
  // Otherwise finding the sources in the first place would count as a change.
  if (!sourceSet.hasFixedSources) await lookup.refresh();
  for (let byte = 0; byte < 256;) {
    // A rescan costs as much as there are folders and packs, so short listings share one.
    const { generation } = sourceSet;
    const listings = new Map<string, Listing>();
    const isFirst = byte === 0;
    for (let size = 0; byte < 256 && size < BYTES_PER_RESCAN; byte++) {
      await pace(signal);
      const prefix = byte.toString(16).padStart(2, '0');
      const listing = await run(listOnce(lookup, prefix, idLength, listerOf(prefix, skipped)));
      listings.set(prefix, listing);
      // Elsewhere than in a folder, each listing may be slow, and a rescan is seldom needed.
      size += sourceSet.hasFixedSources ? Infinity : listing.ids.length;
    }
    const isFinal =
      !isFirst && sourceSet.hasFixedSources && ![...listings.values()].some(({ firstError }) => firstError);
    const isStale = !isFinal && (await run(lookup.changedSince(generation, 1)));
    for (const [prefix, listing] of listings) {
      await pace(signal);
      lookup.checkOpen();
      const { ids, firstError } = isStale ? await run(listPrefix(lookup, prefix, idLength, skipped)) : listing;
      deferredError ??= firstError;
      if (ids.length > 0) yield ids;
    }
  }
  if (deferredError) throw deferredError;
}

function listerOf(prefix: string, skipped: ReadonlySet<ObjectSource> | undefined): SourceLister {
  return (source) => (skipped?.has(source) ? NO_BYTES : source.list(prefix));
}

function mergeAll(lists: Buffer[], idLength: number): Buffer {
  // Even a single list is merged, as one pack may hold an object twice.
  lists.push(NO_BYTES);
  for (let next = 0; next + 1 < lists.length; next += 2) lists.push(mergeIds(lists[next]!, lists[next + 1]!, idLength));
  return lists.at(-1)!;
}

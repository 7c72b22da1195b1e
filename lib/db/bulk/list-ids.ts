import { run, type Task, wait } from '../../../streams/async/eventually.js';
import { pace } from '../../../streams/async/pacing.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { isStoredCopyError } from '../../object/errors.js';
import { mergeIds } from '../../object/id-list.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';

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
  skipRescan = false,
): Task<Listing> {
  for (let round = 1; ; round++) {
    lookup.checkOpen();
    const { generation } = lookup.sourceSet;
    const lists: Buffer[] = [];
    let firstError: Error | undefined;
    for (const source of lookup.sourceSet.sources()) {
      try {
        const ids = skipped?.has(source) ? NO_BYTES : yield* wait(source.list(prefix));
        if (ids.length > 0) lists.push(ids);
      } catch (error) {
        if (!isStoredCopyError(error)) throw error;
        firstError ??= error;
      }
    }
    const isFinal = skipRescan && !firstError;
    if (isFinal || !(yield* lookup.changedSince(generation, round)))
      return { ids: mergeAll(lists, idLength), firstError };
  }
}

/**
 * Yields all ids in batches by first byte, so only 1/256 of them is in memory. A source's error is thrown at the end,
 * after everything else has been listed.
 */
export async function* listAll(
  lookup: Lookup,
  idLength: number,
  signal?: AbortSignal,
  skipped?: ReadonlySet<ObjectSource>,
): AsyncGenerator<Buffer, void> {
  let deferredError: Error | undefined;
  for (let byte = 0; byte < 256; byte++) {
    await pace(signal);
    const prefix = byte.toString(16).padStart(2, '0');
    const skipRescan = byte > 0 && lookup.sourceSet.hasFixedSources;
    const { ids, firstError } = await run(listPrefix(lookup, prefix, idLength, skipped, skipRescan));
    deferredError ??= firstError;
    if (ids.length > 0) yield ids;
  }
  if (deferredError) throw deferredError;
}

function mergeAll(lists: Buffer[], idLength: number): Buffer {
  // Even a single list is merged, as one pack may hold an object twice.
  lists.push(NO_BYTES);
  for (let next = 0; next + 1 < lists.length; next += 2) lists.push(mergeIds(lists[next]!, lists[next + 1]!, idLength));
  return lists.at(-1)!;
}

import { run, type Task, wait } from '../../../streams/async/eventually.js';
import { pace } from '../../../streams/async/pacing.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { isFaultOfCopy } from '../../object/errors.js';
import { merge } from '../../object/id-list.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';

export interface Listing {
  /** Sorted, each once, end to end. */
  readonly ids: Buffer;
  /** Set if a source could not be listed, so that ids may be missing. */
  readonly fault: Error | undefined;
}

/** The ids with a prefix. An object that a repack moves meanwhile is listed all the same. */
export function* listPrefix(
  lookup: Lookup,
  prefix: string,
  idLength: number,
  skipped?: ReadonlySet<ObjectSource>,
  isCaughtUp = false,
): Task<Listing> {
  for (let round = 1; ; round++) {
    lookup.checkOpen();
    const { generation } = lookup.sourceSet;
    const lists: Buffer[] = [];
    let fault: Error | undefined;
    for (const source of lookup.sourceSet.sources()) {
      try {
        const ids = skipped?.has(source) ? NO_BYTES : yield* wait(source.list(prefix));
        if (ids.length > 0) lists.push(ids);
      } catch (error) {
        if (!isFaultOfCopy(error)) throw error;
        fault ??= error;
      }
    }
    const isSettled = isCaughtUp && !fault;
    if (isSettled || !(yield* lookup.changedSince(generation, round))) return { ids: mergeAll(lists, idLength), fault };
  }
}

/** Every id, one first byte at a time, so that a 256th is in memory. A fault is thrown after all that could be listed. */
export async function* listAll(
  lookup: Lookup,
  idLength: number,
  signal?: AbortSignal,
  skipped?: ReadonlySet<ObjectSource>,
): AsyncGenerator<Buffer, void> {
  let firstFault: Error | undefined;
  for (let byte = 0; byte < 256; byte++) {
    await pace(signal);
    const prefix = byte.toString(16).padStart(2, '0');
    const isCaughtUp = byte > 0 && lookup.sourceSet.hasFixedSources;
    const { ids, fault } = await run(listPrefix(lookup, prefix, idLength, skipped, isCaughtUp));
    firstFault ??= fault;
    if (ids.length > 0) yield ids;
  }
  if (firstFault) throw firstFault;
}

function mergeAll(lists: Buffer[], idLength: number): Buffer {
  // Even a single list is merged, as one pack may hold an object twice.
  lists.push(NO_BYTES);
  for (let next = 0; next + 1 < lists.length; next += 2) lists.push(merge(lists[next]!, lists[next + 1]!, idLength));
  return lists.at(-1)!;
}

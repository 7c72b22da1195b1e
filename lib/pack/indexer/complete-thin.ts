import { copyColumn } from '../../../streams/memory/column.js';
import { asRecords, copyRecords } from '../../../streams/memory/records.js';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import { EntryReader } from '../read/entry-reader.js';
import type { Resources } from '../resources.js';
import { appendEntry } from '../staging/pack-appender.js';
import type { PendingPack } from '../staging/pending-pack.js';
import { NONE } from '../traverse/delta-forest.js';
import { takeArena } from '../traverse/arena.js';
import { baseFinderOf, EntryHasher, EntryState, type HashWork, newSpillingHashWork } from '../traverse/hash-entries.js';
import type { ParsedPack } from './index-entries.js';

export interface ThinBase extends ObjectHeader {
  readonly content: Buffer | AsyncIterable<Uint8Array>;
}

/**
 * Completes a thin pack, like `git index-pack --fix-thin`: appends each missing delta base that `findBase` returns.
 * Bases are added one at a time, since resolving the deltas of one may produce the next. Each is hashed as it is stored
 * in the pack, so a wrong base resolves nothing.
 */
export async function completeThin(
  pending: PendingPack,
  parsed: ParsedPack,
  resources: Resources,
  findBase: (binsha: Buffer) => Promise<ThinBase | undefined>,
  signal: AbortSignal | undefined,
): Promise<ParsedPack> {
  const { pack } = pending;
  const work = withExtraCapacity(parsed, parsed.unresolved.length, resources.idLength);
  const { forest } = work;
  const crcs = copyColumn(parsed.crcs, parsed.tables.column(Uint32Array, work.count));
  let { count } = parsed.work;
  let arena: Buffer | undefined;
  const corruptBases = new Map<number, CorruptObject>();
  pack.truncate(pack.size - resources.idLength);
  for (const { rank, baseId } of parsed.unresolved) {
    if (forest.parents[rank] !== NONE) continue;
    const offset = pack.size;
    try {
      const base = await findBase(baseId);
      if (!base) continue;
      crcs[count] = await appendEntry(pack, base, base.content);
    } catch (error) {
      // Another delta in the pack may still resolve to this base.
      if (!(error instanceof CorruptObject)) throw error;
      corruptBases.set(rank, error);
      pack.truncate(offset);
      continue;
    }
    const root = count++;
    forest.offsets[root] = offset;
    work.states[root] = EntryState.Pending;
    const source = resources.open(pack.path);
    try {
      const reader = new EntryReader(source, resources, baseFinderOf(forest, count), source.size);
      await new EntryHasher(reader, work, { signal }, (arena ??= takeArena(reader.resources))).hashDeltaTree(root);
    } finally {
      source.close();
    }
  }
  const unresolved = parsed.unresolved.filter(({ rank }) => forest.parents[rank] === NONE);
  for (const { rank } of unresolved) if (corruptBases.has(rank)) throw corruptBases.get(rank)!;
  return {
    ...parsed,
    work: { ...work, count },
    crcs,
    checksum: await pending.fixHeaderAndTrailer(count, signal),
    unresolved,
  };
}

function withExtraCapacity(
  { work: { forest, count, ids, counters, pendingDeltas, expansion }, tables }: ParsedPack,
  extra: number,
  idLength: number,
): HashWork {
  const work = newSpillingHashWork(count + extra, idLength, tables);
  for (const column of ['offsets', 'parents', 'firstChild', 'nextSibling'] as const)
    copyColumn(forest[column], work.forest[column]);
  copyRecords(asRecords(ids, idLength), asRecords(work.ids, idLength), count);
  return { ...work, counters, pendingDeltas, expansion };
}

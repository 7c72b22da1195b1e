import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import { EntryReader } from '../read/entry-reader.js';
import type { Resources } from '../resources.js';
import { appendEntry } from '../staging/pack-appender.js';
import type { PendingPack } from '../staging/pending-pack.js';
import { NONE, unlinkedForest } from '../traverse/delta-forest.js';
import { DeltaTreeWalker } from '../traverse/delta-tree-walker.js';
import { baseFinderOf, EntryHasher, type HashWork, newHashJob, State } from '../traverse/hash-entries.js';
import type { FoundPack } from './index-entries.js';

export interface ThinBase extends ObjectHeader {
  readonly content: Buffer | AsyncIterable<Uint8Array>;
}

/**
 * Appends the bases that a thin pack lacks, as far as `findBase` has them. They go one at a time, since resolving
 * the deltas on one may turn up the next. Each is hashed as it lies in the pack, so a wrong one resolves nothing.
 */
export async function completeThin(
  pending: PendingPack,
  found: FoundPack,
  resources: Resources,
  findBase: (binsha: Buffer) => Promise<ThinBase | undefined>,
  signal: AbortSignal | undefined,
): Promise<FoundPack> {
  const { pack } = pending;
  const job = withRoom(found.job, found.unresolved.length, resources.idLength);
  const { forest } = job;
  const crcs = new Uint32Array(job.count);
  crcs.set(found.crcs);
  let { count } = found.job;
  let arena: Buffer | undefined;
  const damage = new Map<number, CorruptObject>();
  pack.truncate(pack.size - resources.idLength);
  for (const { rank, baseId } of found.unresolved) {
    if (forest.parents[rank] !== NONE) continue;
    const offset = pack.size;
    try {
      const base = await findBase(baseId);
      if (!base) continue;
      crcs[count] = await appendEntry(pack, base, base.content);
    } catch (error) {
      // The pack may yet build this base itself.
      if (!(error instanceof CorruptObject)) throw error;
      damage.set(rank, error);
      pack.truncate(offset);
      continue;
    }
    const root = count++;
    forest.offsets[root] = offset;
    job.states[root] = State.Waiting;
    const source = resources.open(pack.path);
    try {
      const reader = new EntryReader(source, resources, baseFinderOf(forest, count), source.size);
      await new EntryHasher(reader, job, { signal }, (arena ??= DeltaTreeWalker.arenaFor(reader))).hashTree(root);
    } finally {
      source.close();
    }
  }
  const unresolved = found.unresolved.filter(({ rank }) => forest.parents[rank] === NONE);
  for (const { rank } of unresolved) if (damage.has(rank)) throw damage.get(rank)!;
  return { job: { ...job, count }, crcs, checksum: await pending.seal(count, signal), unresolved };
}

function withRoom(
  { forest, count, ids, counters, orphans, expansion }: HashWork,
  extra: number,
  idLength: number,
): HashWork {
  const job = newHashJob(unlinkedForest(sharedColumn(Float64Array, count + extra)), idLength);
  for (const column of ['offsets', 'parents', 'firstChild', 'nextSibling'] as const)
    job.forest[column].set(forest[column]);
  job.ids.set(ids);
  return { ...job, counters, orphans, expansion };
}

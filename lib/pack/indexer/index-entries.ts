import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { ChecksumPass } from '../format/checksum.js';
import type { IndexColumns } from '../format/idx-writer.js';
import { EntryReader } from '../read/entry-reader.js';
import { readPackHeader } from '../read/indexed-pack.js';
import type { Resources } from '../resources.js';
import { workersFor } from '../threads/job.js';
import { NONE, unlinkedForest } from '../traverse/delta-forest.js';
import { baseFinderOf, hashEntries, type HashWork, newHashJob, State } from '../traverse/hash-entries.js';
import { gatherPendingDeltas } from '../traverse/pending-ref-deltas.js';
import { findEntries } from './find-entries.js';
import type { PackLimits } from './limits.js';

/** A header of one byte, and the shortest zlib stream. */
const MIN_ENTRY_LENGTH = 9;

export interface IndexSettings extends OperationOptions {
  readonly limits: PackLimits;
  /** Overrides the setting of the resources. */
  readonly threads: number | undefined;
}

/** A pack whose entries have been found, and hashed as far as it holds their bases. */
export interface FoundPack {
  readonly job: HashWork;
  readonly crcs: Uint32Array;
  readonly checksum: Buffer;
  /** The reference deltas whose base has not turned up, in the order of the pack. */
  readonly unresolved: readonly { readonly rank: number; readonly baseId: Buffer }[];
}

/** Checks a pack in a local file, and finds what its index needs. */
export async function indexEntries(file: string, resources: Resources, settings: IndexSettings): Promise<FoundPack> {
  const source = resources.open(file);
  try {
    return await indexSource(source, resources, settings);
  } catch (error) {
    throw locateError(error, file, 0);
  } finally {
    source.close();
  }
}

async function indexSource(source: ByteSource, resources: Resources, settings: IndexSettings): Promise<FoundPack> {
  const { limits, signal, onProgress } = settings;
  const { count } = readPackHeader(source, resources.idLength);
  limits.checkPackSize(source.size);
  limits.checkCount(count);
  if (count * MIN_ENTRY_LENGTH > source.size) {
    throw new CorruptObject(source.name, 0, `the pack is cut short: ${source.size} bytes cannot hold ${count} objects`);
  }
  const forest = unlinkedForest(sharedColumn(Float64Array, count));
  const reader = new EntryReader(source, resources, baseFinderOf(forest));
  const found = { ...newHashJob(forest, resources.idLength), expansion: limits.expansion };
  const ranks = await findEntries(reader, found, limits, settings);
  const job = ranks.length > 0 ? { ...found, orphans: gatherPendingDeltas(reader, forest.offsets, ranks) } : found;

  const total = job.states.reduce((deltas, state) => (state === State.Branch ? deltas + 1 : deltas), 0);
  const onHashed = (done: number): void =>
    onProgress?.({ phase: 'Resolving deltas', unit: 'objects', done: Math.min(done, total), total });
  let sums!: Pick<FoundPack, 'crcs' | 'checksum'>;
  await hashEntries(reader, job, workersFor(reader, total, settings.threads), { signal, onHashed }, async () => {
    const pass = new ChecksumPass(source, resources.format, signal);
    sums = { crcs: await pass.crcsOf(forest.offsets, reader.end), checksum: await pass.finish() };
  });
  if (total > 0) onHashed(total);
  const unresolved = ranks
    .filter((rank) => forest.parents[rank] === NONE)
    .map((rank) => ({ rank, baseId: reader.baseIdOf(reader.rawEntryAt(forest.offsets[rank]!)) }));
  return { job, ...sums, unresolved };
}

/** The rows of the index. It throws if any delta still lacks its base. */
export function columnsOf(file: string, { job, crcs, unresolved }: FoundPack): IndexColumns {
  const { forest, count, ids } = job;
  const [first] = unresolved;
  if (!first) return { count, ids, offsets: forest.offsets, crcs };
  const cause = `the base ${first.baseId.toString('hex')} of a delta is missing`;
  throw new CorruptObject(file, forest.offsets[first.rank]!, cause);
}

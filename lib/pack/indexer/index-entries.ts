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
import { baseFinderOf, EntryState, hashEntries, type HashWork, newHashWork } from '../traverse/hash-entries.js';
import { gatherPendingDeltas } from '../traverse/pending-ref-deltas.js';
import { findEntries } from './find-entries.js';
import type { PackLimits } from './limits.js';

/** A one-byte header plus the shortest zlib stream. */
const MIN_ENTRY_LENGTH = 9;

export interface IndexSettings extends OperationOptions {
  readonly limits: PackLimits;
  /** Overrides `Resources.threads`. */
  readonly threads: number | undefined;
}

/** A pack whose entries are all located, and hashed unless their delta base is missing. */
export interface ParsedPack {
  readonly work: HashWork;
  readonly crcs: Uint32Array;
  readonly checksum: Buffer;
  /** The REF_DELTA entries whose base was not found, in pack order. */
  readonly unresolved: readonly { readonly rank: number; readonly baseId: Buffer }[];
}

/** Validates a local pack file, and computes the id, offset and CRC of each entry. */
export async function indexEntries(file: string, resources: Resources, settings: IndexSettings): Promise<ParsedPack> {
  const source = resources.open(file);
  try {
    return await indexSource(source, resources, settings);
  } catch (error) {
    throw locateError(error, file, 0);
  } finally {
    source.close();
  }
}

async function indexSource(source: ByteSource, resources: Resources, settings: IndexSettings): Promise<ParsedPack> {
  const { limits, signal, onProgress } = settings;
  const { count } = readPackHeader(source, resources.idLength);
  limits.checkPackSize(source.size);
  limits.checkCount(count);
  if (count * MIN_ENTRY_LENGTH > source.size) {
    throw new CorruptObject(source.name, 0, `the pack is cut short: ${source.size} bytes cannot hold ${count} objects`);
  }
  const forest = unlinkedForest(sharedColumn(Float64Array, count));
  const reader = new EntryReader(source, resources, baseFinderOf(forest));
  const initial = { ...newHashWork(forest, resources.idLength), expansion: limits.expansion };
  const ranks = await findEntries(reader, initial, limits, settings);
  const work =
    ranks.length > 0 ? { ...initial, pendingDeltas: gatherPendingDeltas(reader, forest.offsets, ranks) } : initial;

  const total = work.states.reduce((deltas, state) => (state === EntryState.NotRoot ? deltas + 1 : deltas), 0);
  const onHashed = (done: number): void =>
    onProgress?.({ phase: 'Resolving deltas', unit: 'objects', done: Math.min(done, total), total });
  let checksums!: Pick<ParsedPack, 'crcs' | 'checksum'>;
  await hashEntries(reader, work, workersFor(reader, total, settings.threads), { signal, onHashed }, async () => {
    const pass = new ChecksumPass(source, resources.format, signal);
    checksums = { crcs: await pass.crcsOf(forest.offsets, reader.end), checksum: await pass.finish() };
  });
  if (total > 0) onHashed(total);
  const unresolved = ranks
    .filter((rank) => forest.parents[rank] === NONE)
    .map((rank) => ({ rank, baseId: reader.baseIdOf(reader.rawEntryAt(forest.offsets[rank]!)) }));
  return { work, ...checksums, unresolved };
}

/** Returns the rows of the pack index. Throws if any delta is unresolved. */
export function columnsOf(file: string, { work, crcs, unresolved }: ParsedPack): IndexColumns {
  const { forest, count, ids } = work;
  const [first] = unresolved;
  if (!first) return { count, ids, offsets: forest.offsets, crcs };
  const cause = `the base ${first.baseId.toString('hex')} of a delta is missing`;
  throw new CorruptObject(file, forest.offsets[first.rank]!, cause);
}

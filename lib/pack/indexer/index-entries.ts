import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import type { Column } from '../../../streams/memory/column.js';
import { charge, fitsInMemory } from '../../../streams/memory/records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { newIncomingConnectivityTable } from '../../object/links/connectivity-table.js';
import { ChecksumPass } from '../format/checksum.js';
import type { IndexColumns } from '../format/index-rows.js';
import { EntryReader } from '../read/entry-reader.js';
import { readPackHeader } from '../read/indexed-pack.js';
import type { Resources } from '../resources.js';
import { workersFor } from '../threads/job.js';
import { NONE, unlinkedForest } from '../traverse/delta-forest.js';
import {
  baseFinderOf,
  hashEntries,
  type HashWork,
  newHashWork,
  newSpillingHashWork,
} from '../traverse/hash-entries.js';
import { gatherPendingDeltas } from '../traverse/pending-ref-deltas.js';
import { findEntries, type IndexSettings } from './find-entries.js';

/** A one-byte header plus the shortest zlib stream. */
const MIN_ENTRY_LENGTH = 9;
/** The forest and the states. */
const BYTES_PER_ENTRY = 21;

export type { IndexSettings };

/** A pack whose entries are all located, and hashed unless their delta base is missing. */
export interface ParsedPack {
  readonly work: HashWork;
  readonly crcs: Column;
  readonly checksum: Buffer;
  readonly tables: Tables;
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
  const { limits, tables, shallow, signal, onProgress } = settings;
  const { count } = readPackHeader(source, resources.idLength);
  limits.checkPackSize(source.size);
  limits.checkCount(count);
  if (count * MIN_ENTRY_LENGTH > source.size) {
    throw new CorruptObject(source.name, 0, `the pack is cut short: ${source.size} bytes cannot hold ${count} objects`);
  }
  const { idLength } = resources;
  const size = count * (idLength + BYTES_PER_ENTRY);
  const fits = fitsInMemory(tables.budget, size);
  const columns = fits
    ? tables.own(charge(tables.budget, newSharedHashWork(count, idLength), size))
    : newSpillingHashWork(count, idLength, tables);
  const connectivity = shallow && newIncomingConnectivityTable(resources.format, count, shallow, tables.budget);
  const blank = { ...columns, connectivity: connectivity && tables.own(connectivity) };
  const { forest } = blank;
  const reader = new EntryReader(source, resources, baseFinderOf(forest));
  const { deltas: total, refDeltas } = await findEntries(reader, blank, settings);
  const pendingDeltas =
    refDeltas.length > 0 ? await gatherPendingDeltas(reader, forest.offsets, refDeltas, tables, signal) : undefined;
  const work = { ...blank, pendingDeltas, expansion: limits.expansion };

  const isShared = fits && (!pendingDeltas || ArrayBuffer.isView(pendingDeltas.records));
  const workers = isShared ? workersFor(reader, total, settings.threads) : 0;
  const onHashed = (done: number): void =>
    onProgress?.({ phase: 'Resolving deltas', unit: 'objects', done: Math.min(done, total), total });
  let checksums!: Pick<ParsedPack, 'crcs' | 'checksum'>;
  await hashEntries(reader, work, workers, { signal, onHashed }, async () => {
    const pass = new ChecksumPass(source, resources.format, signal);
    checksums = { crcs: await pass.crcsOf(forest.offsets, reader.end, tables.column), checksum: await pass.finish() };
  });
  if (total > 0) onHashed(total);
  const unresolved = Array.from(
    tables.filter(refDeltas, (rank) => forest.parents[rank] === NONE),
    (rank) => ({ rank, baseId: reader.baseIdOf(reader.rawEntryAt(forest.offsets[rank]!)) }),
  );
  return { work, ...checksums, unresolved, tables };
}

function newSharedHashWork(count: number, idLength: number): HashWork {
  return newHashWork(unlinkedForest(sharedColumn(Float64Array, count), sharedColumn), idLength, sharedColumn);
}

/** Returns the rows of the pack index. Throws if any delta is unresolved. */
export function columnsOf(file: string, { work, crcs, unresolved, tables }: ParsedPack): IndexColumns {
  const { forest, count, ids } = work;
  const [first] = unresolved;
  if (!first) return { count, ids, offsets: forest.offsets, crcs, budget: tables.budget };
  const cause = `the base ${first.baseId.toString('hex')} of a delta is missing`;
  throw new CorruptObject(file, forest.offsets[first.rank]!, cause);
}

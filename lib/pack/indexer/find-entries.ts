import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { indexInSorted } from '../../../streams/bytes/sort.js';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { createObjectHash, hashSpan } from '../../object/hash.js';
import {
  type Entry,
  isDelta,
  OFFSET_DELTA,
  PACK_HEADER_LENGTH,
  REF_DELTA,
  TrailingBytes,
  typeOfKind,
} from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import { entryChunks } from '../read/entry-stream.js';
import { linkToParents, NONE } from '../traverse/delta-forest.js';
import { EntryState, type HashWork } from '../traverse/hash-entries.js';
import type { PackLimits } from './limits.js';

const ENTRIES_PER_REPORT = 256;
/** A delta with an empty result can be shorter, but git could not read it back. */
const MIN_DELTA_SIZE = 4;

/**
 * The first pass of index-pack. An entry must be inflated to find where the next one starts, so non-delta objects are
 * hashed here too. Fills in the delta forest, and returns the ranks of the REF_DELTA entries, which are not linked into
 * it yet.
 */
export async function findEntries(
  reader: EntryReader,
  work: HashWork,
  limits: PackLimits,
  { signal, onProgress }: OperationOptions,
): Promise<number[]> {
  const { forest, count, states } = work;
  const { format, idLength, inMemoryLimit } = reader.resources;
  const ids = Buffer.from(work.ids.buffer);
  const refDeltas: number[] = [];
  let offset = PACK_HEADER_LENGTH;
  try {
    for (let rank = 0; rank < count; rank++) {
      if (offset >= reader.end) throw new MalformedData(`the pack is cut short after ${rank} of its ${count} objects`);
      const entry = reader.rawEntryAt((forest.offsets[rank] = offset));
      limits.addObject(entry.size);
      const inflated = entry.size <= inMemoryLimit ? reader.inflate(entry) : undefined;
      if (isDelta(entry.kind)) {
        const { baseSize, resultSize } = inflated ? DeltaDecoder.of(inflated) : reader.sizesOf(entry);
        if (entry.size < MIN_DELTA_SIZE) throw new MalformedData('a delta is shorter than git reads');
        limits.addObject(resultSize);
        // A base too large to keep in memory is rebuilt for each of its deltas.
        if (baseSize > inMemoryLimit) limits.addExpansion(baseSize);
      } else {
        states[rank] = EntryState.RootHashed;
        if (inflated) ids.write(hashSpan(format, typeOfKind(entry.kind), inflated), rank * idLength, 'hex');
      }
      if (entry.kind === REF_DELTA) refDeltas.push(rank);
      if (
        entry.kind === OFFSET_DELTA &&
        (forest.parents[rank] = indexInSorted(forest.offsets, entry.baseOffset, rank)) === NONE
      ) {
        throw new MalformedData("a delta's base offset is not where an entry begins");
      }
      offset = inflated?.inputEnd ?? (await streamLargeEntry(reader, entry, ids.subarray(rank * idLength), signal));
      if (rank % ENTRIES_PER_REPORT === 0 || rank + 1 === count) {
        onProgress?.({ phase: 'Indexing objects', unit: 'objects', done: rank + 1, total: count });
      }
      if (shouldYield()) await pace(signal);
    }
    if (offset < reader.end) throw new TrailingBytes(reader.end - offset, format);
  } catch (error) {
    throw reader.withLocation(error, offset);
  }
  linkToParents(forest);
  return refDeltas;
}

/** Returns the offset where the entry ends. For a non-delta entry, also writes the object's id to `id`. */
async function streamLargeEntry(
  reader: EntryReader,
  entry: Entry,
  id: Buffer,
  signal: AbortSignal | undefined,
): Promise<number> {
  const { kind, size } = entry;
  const hash = isDelta(kind) ? undefined : createObjectHash(reader.resources.format, { type: typeOfKind(kind), size });
  let end = 0;
  for await (const chunk of entryChunks(reader, entry, signal, (inputEnd) => (end = inputEnd))) hash?.update(chunk);
  hash?.digest().copy(id);
  return end;
}

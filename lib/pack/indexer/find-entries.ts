import { pace, runPaced, shouldYield } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { indexNearEnd } from '../../../streams/bytes/sort.js';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { MalformedData } from '../../../streams/errors.js';
import { type Column, shortened } from '../../../streams/memory/column.js';
import { asRecords } from '../../../streams/memory/records.js';
import { Tables } from '../../../streams/memory/tables.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { createObjectHash, hashSpan } from '../../object/hash.js';
import { ConnectivityRecorder } from '../../object/links/connectivity-table.js';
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

export interface IndexSettings extends OperationOptions {
  readonly limits: PackLimits;
  /** Overrides `Resources.threads`. */
  readonly threads: number | undefined;
  /** Holds the result, until the caller frees it. */
  readonly tables: Tables;
  /** If given, links are recorded for a connectivity check, in which these commits need no parents. */
  readonly shallow?: readonly string[] | undefined;
}

const ENTRIES_PER_REPORT = 256;
/** With chunks of 1 MiB, some 15 MiB more wait for the garbage collector. */
const MAX_CHUNK_SIZE = 256 * KiB;
/** A delta with an empty result can be shorter, but git could not read it back. */
const MIN_DELTA_SIZE = 4;

/**
 * The first pass of index-pack. An entry must be inflated to find where the next one starts, so non-delta objects are
 * hashed here too. Fills in the delta forest, and returns the number of deltas, and the ranks of the REF_DELTA entries,
 * which are not linked into it yet.
 */
export async function findEntries(
  reader: EntryReader,
  work: HashWork,
  { limits, tables, signal, onProgress }: IndexSettings,
): Promise<{ deltas: number; refDeltas: Column }> {
  const { forest, count, states } = work;
  const { format, idLength, inMemoryLimit } = reader.resources;
  const ids = asRecords(work.ids, idLength);
  const connectivity = work.connectivity && new ConnectivityRecorder(work.connectivity);
  let refDeltas: Column | undefined;
  let [deltas, refDeltaCount] = [0, 0];
  let offset = PACK_HEADER_LENGTH;
  try {
    for (let rank = 0; rank < count; rank++) {
      if (offset >= reader.end) throw new MalformedData(`the pack is cut short after ${rank} of its ${count} objects`);
      const entry = reader.rawEntryAt((forest.offsets[rank] = offset));
      limits.addObject(entry.size);
      const inflated = entry.size <= inMemoryLimit ? reader.inflate(entry) : undefined;
      let hexsha = '';
      if (isDelta(entry.kind)) {
        deltas++;
        const { baseSize, resultSize } = inflated ? DeltaDecoder.of(inflated) : reader.sizesOf(entry);
        if (entry.size < MIN_DELTA_SIZE) throw new MalformedData('a delta is shorter than git reads');
        limits.addObject(resultSize);
        // A base too large to keep in memory is rebuilt for each of its deltas.
        if (baseSize > inMemoryLimit) limits.addExpansion(baseSize);
      } else {
        states[rank] = EntryState.RootHashed;
        if (inflated) hexsha = hashSpan(format, typeOfKind(entry.kind), inflated);
      }
      if (entry.kind === REF_DELTA) (refDeltas ??= tables.column(Uint32Array, count))[refDeltaCount++] = rank;
      if (
        entry.kind === OFFSET_DELTA &&
        (forest.parents[rank] = indexNearEnd(forest.offsets, entry.baseOffset, rank)) === NONE
      ) {
        throw new MalformedData("a delta's base offset is not where an entry begins");
      }
      if (inflated) offset = inflated.inputEnd;
      else ({ end: offset, hexsha } = await streamLargeEntry(reader, entry, signal));
      if (hexsha) {
        const start = ids.locateForWriting(rank);
        ids.bytes.write(hexsha, start, 'hex');
        connectivity?.record(ids.bytes, start, typeOfKind(entry.kind), inflated);
      }
      if (rank % ENTRIES_PER_REPORT === 0 || rank + 1 === count) {
        onProgress?.({ phase: 'Indexing objects', unit: 'objects', done: rank + 1, total: count });
      }
      if (shouldYield()) await pace(signal);
    }
    if (offset < reader.end) throw new TrailingBytes(reader.end - offset, format);
  } catch (error) {
    throw reader.withLocation(error, offset);
  }
  const scratch = new Tables(tables.budget);
  await runPaced(linkToParents(forest, scratch.column), signal).finally(() => scratch.free());
  return { deltas, refDeltas: shortened(refDeltas ?? new Uint32Array(0), refDeltaCount) };
}

/** Returns the offset where the entry ends. For a non-delta entry, also the object's id. */
async function streamLargeEntry(
  reader: EntryReader,
  entry: Entry,
  signal: AbortSignal | undefined,
): Promise<{ end: number; hexsha: string }> {
  const { kind, size } = entry;
  const hash = isDelta(kind) ? undefined : createObjectHash(reader.resources.format, { type: typeOfKind(kind), size });
  let end = 0;
  const chunks = entryChunks(reader, entry, signal, (inputEnd) => (end = inputEnd), MAX_CHUNK_SIZE);
  for await (const chunk of chunks) hash?.update(chunk);
  return { end, hexsha: hash?.digest('hex') ?? '' };
}

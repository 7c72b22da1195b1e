import { compareBytes } from '../../../streams/bytes/sort.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { runPaced } from '../../../streams/async/pacing.js';
import type { Column } from '../../../streams/memory/column.js';
import { charge, freeTable, type Records } from '../../../streams/memory/records.js';
import { numberAt, sortRecords } from '../../../streams/memory/sort-records.js';
import type { Tables } from '../../../streams/memory/tables.js';
import type { EntryReader } from '../read/entry-reader.js';

export const RANK_LENGTH = 4;
const NO_RANKS: readonly number[] = [];

/** The REF_DELTA entries of a pack, sorted by base id. */
export interface PendingRefDeltas {
  readonly count: number;
  /** For each entry, its base's id and then its own rank. In shared memory, unless spilled. */
  readonly records: Uint8Array | Records;
}

export async function gatherPendingDeltas(
  reader: EntryReader,
  offsets: Column,
  ranks: Column,
  tables: Tables,
  signal: AbortSignal | undefined,
): Promise<PendingRefDeltas> {
  const { idLength } = reader.resources;
  const count = ranks.length;
  const write = (row: number, target: Buffer, at: number): void => {
    target.set(reader.baseIdOf(reader.rawEntryAt(offsets[ranks[row]!]!)), at);
    target.writeUInt32BE(ranks[row]!, at + idLength);
  };
  const source = { count, width: idLength + RANK_LENGTH, keyLength: idLength, write };
  const sorted = await runPaced(sortRecords(tables.budget, source), signal);
  if (sorted.isSpilled) return { count, records: tables.own(sorted) };
  const records = sharedColumn(Uint8Array, sorted.bytes.length);
  records.set(sorted.bytes);
  freeTable(sorted);
  return { count, records: tables.own(charge(tables.budget, records, records.length)) };
}

/** Returns the ranks of the deltas whose base is `id`. */
export function pendingDeltasOf(records: Records, count: number, id: Uint8Array): readonly number[] {
  const compare = (row: number): number => {
    const start = records.locate(row);
    return compareBytes(records.bytes, start, id, 0, id.length);
  };
  let first = 0;
  for (let high = count; first < high;) {
    const middle = Math.floor((first + high) / 2);
    if (compare(middle) < 0) first = middle + 1;
    else high = middle;
  }
  let end = first;
  while (end < count && compare(end) === 0) end++;
  if (end === first) return NO_RANKS;
  return Array.from({ length: end - first }, (_, i) => numberAt(records, first + i, id.length, RANK_LENGTH));
}

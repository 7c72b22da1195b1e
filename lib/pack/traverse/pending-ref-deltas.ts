import { copyBytes } from '../../../streams/bytes/bytes.js';
import { compareBytes } from '../../../streams/bytes/sort.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { orderOfIds } from '../format/idx-writer.js';
import type { EntryReader } from '../read/entry-reader.js';

const NO_RANKS = new Int32Array(0);

/** The REF_DELTA entries of a pack, sorted by base id, in shared memory. */
export interface PendingRefDeltas {
  readonly baseIds: Uint8Array;
  readonly ranks: Int32Array;
}

export function gatherPendingDeltas(
  reader: EntryReader,
  offsets: Float64Array,
  ranks: readonly number[],
): PendingRefDeltas {
  const { idLength } = reader.resources;
  const unsorted = Buffer.allocUnsafe(ranks.length * idLength);
  ranks.forEach((rank, row) => unsorted.set(reader.baseIdOf(reader.rawEntryAt(offsets[rank]!)), row * idLength));
  const pendingDeltas = {
    baseIds: sharedColumn(Uint8Array, unsorted.length),
    ranks: sharedColumn(Int32Array, ranks.length),
  };
  orderOfIds(unsorted, ranks.length, idLength).forEach((row, position) => {
    copyBytes(unsorted, row * idLength, pendingDeltas.baseIds, position * idLength, idLength);
    pendingDeltas.ranks[position] = ranks[row]!;
  });
  return pendingDeltas;
}

/** Returns the ranks of the deltas whose base id is the one at `start` in `ids`. */
export function pendingDeltasOf(
  { baseIds, ranks }: PendingRefDeltas,
  ids: Uint8Array,
  start: number,
  idLength: number,
): Int32Array {
  let first = 0;
  for (let high = ranks.length; first < high;) {
    const middle = Math.floor((first + high) / 2);
    if (compareBytes(baseIds, middle * idLength, ids, start, idLength) < 0) first = middle + 1;
    else high = middle;
  }
  let end = first;
  while (end < ranks.length && compareBytes(baseIds, end * idLength, ids, start, idLength) === 0) end++;
  return end === first ? NO_RANKS : ranks.subarray(first, end);
}

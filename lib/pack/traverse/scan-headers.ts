import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { sharedColumn } from '../../../streams/bytes/typed-arrays.js';
import { charge } from '../../../streams/memory/charges.js';
import { CorruptObject } from '../../object/errors.js';
import type { HeaderCursor } from '../../object/read-results.js';
import { kindOfType, typeOfKind } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { type OffsetOrder, segmentsOf } from '../read/offset-order.js';
import { type Job, sharedPackOf } from '../threads/job.js';
import { runOnWorkers, warmUp } from '../threads/pool.js';

/** A cell holds `size * KINDS + kind`, or 0 if the object is corrupt or its size does not fit. */
const KINDS = 8;
const MAX_CELL = 2 ** 32 - 1;
/** Fewer headers than this would all be read before a worker has started. */
const MIN_PARALLEL_HEADERS = 100_000;

/** The headers of one segment, in shared memory. */
export interface HeaderWork extends OffsetOrder {
  /** By position in the index. */
  readonly cells: Uint32Array;
  readonly nextRank: Int32Array;
}

export interface HeaderJob extends Job {
  readonly index: string;
  readonly headers: HeaderWork;
}

/**
 * Reads the type and size of every object into a table of four bytes per object. Reads in pack order, which is several
 * times faster than id order.
 */
export async function scanHeaders(pack: IndexedPackReader): Promise<HeaderCursor> {
  const { entries, index, resources } = pack;
  const cells = charge(resources.memoryBudget, sharedColumn(Uint32Array, index.count), 4 * index.count);
  const workers = pack.isLocal && index.count >= MIN_PARALLEL_HEADERS ? resources.threads - 1 : 0;
  if (workers > 0) warmUp();
  for (const { offsets, positions, column } of segmentsOf(index, entries.end, resources)) {
    const headers = { offsets, positions, cells, nextRank: column(Int32Array, 1) };
    const workersDone = runOnWorkers<HeaderJob>(
      workers,
      {
        pack: sharedPackOf(entries),
        index: index.source.name,
        headers,
      },
      resources,
    );
    try {
      while (readHeaderBatch(entries, headers)) await pace();
    } finally {
      await workersDone;
    }
  }
  let position = 0;
  return (ids, start) => {
    let order = -1;
    while (position < index.count && (order = index.ids.compareAt(position, ids, start)) < 0) position++;
    const cell = order === 0 ? cells[position++]! : 0;
    return cell === 0 ? undefined : { type: typeOfKind(cell % KINDS), size: Math.floor(cell / KINDS) };
  };
}

/** Claims the next batch of entries and reads their headers. Returns false if none were left. */
export function readHeaderBatch(reader: EntryReader, { offsets, positions, cells, nextRank }: HeaderWork): boolean {
  const first = Atomics.add(nextRank, 0, STEPS_PER_PACE);
  for (let rank = first, end = Math.min(first + STEPS_PER_PACE, offsets.length); rank < end; rank++) {
    try {
      const { type, size } = reader.headerAt(offsets[rank]!);
      const cell = size * KINDS + kindOfType(type);
      if (cell <= MAX_CELL) cells[positions[rank]!] = cell;
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
    }
  }
  return first < offsets.length;
}

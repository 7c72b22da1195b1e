import { pace, runPaced, shouldYield } from '../../../streams/async/pacing.js';
import { copyOf, viewOf } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import type { ScannedObject, ScannerOptions } from '../../object/read-results.js';
import { typeOfKind } from '../format/entry.js';
import type { EntryReader } from '../read/entry-reader.js';
import type { IndexedPackReader } from '../read/indexed-pack.js';
import { idsOf, type Segment, segmentsOf } from '../read/offset-order.js';
import { MIN_PARALLEL_READS, workersFor } from '../threads/job.js';
import { warmUp } from '../threads/pool.js';
import { ReadAhead } from '../threads/read-ahead.js';
import { recycleArena, takeArena } from './arena.js';
import { type DeltaForest, linkForest, NONE, unlinkedForest, walkOrder } from './delta-forest.js';
import { DeltaTreeWalker } from './delta-tree-walker.js';

export interface LinkedSegment extends Segment {
  readonly forest: DeltaForest;
}

/** Yields a pack's segments with their delta trees. The caller must keep the pack pinned. */
export async function* linkedSegments(
  pack: IndexedPackReader,
  signal?: AbortSignal,
): AsyncGenerator<LinkedSegment, void> {
  const { entries, index, resources } = pack;
  for (const segment of segmentsOf(index, entries.end, resources)) {
    const forest = unlinkedForest(segment.offsets, segment.column);
    await runPaced(linkForest(forest, entries, segment.column), signal);
    yield { ...segment, forest };
  }
}

/** Yields every object of a pack, one delta tree at a time, in a batch per segment. The caller must pin the pack. */
export async function* scanPack(
  pack: IndexedPackReader,
  options: ScannerOptions,
): AsyncGenerator<Iterable<ScannedObject | undefined>> {
  const { entries } = pack;
  const arena = takeArena(pack.resources);
  const usesWorker = pack.isLocal && workersFor(entries, pack.index.count) > 0;
  if (usesWorker) warmUp();
  for await (const segment of linkedSegments(pack, options.signal)) {
    const walker = new DeltaTreeWalker(entries, segment.forest, arena);
    const roots = await wantedRoots(entries, segment, options);
    if (usesWorker && segment.offsets.length >= MIN_PARALLEL_READS)
      walker.ahead = new ReadAhead(pack, walkOrder(segment.forest, roots, segment.column), 'entries');
    try {
      yield scanDeltaTrees(walker, roots, idsOf(pack.index, segment), pack.index.idLength, options.borrow);
    } finally {
      await walker.ahead?.stop();
    }
  }
  recycleArena(pack.resources, arena);
}

async function wantedRoots(
  reader: EntryReader,
  { forest: { offsets, parents }, column }: LinkedSegment,
  { types, signal }: ScannerOptions,
): Promise<Int32Array> {
  const roots = column(Int32Array, offsets.length);
  let count = 0;
  for (let rank = 0; rank < offsets.length; rank++) {
    if (parents[rank] !== NONE) continue;
    if (!types || mayBeWanted(reader, offsets[rank]!, types)) roots[count++] = rank;
    if (types && shouldYield()) await pace(signal);
  }
  return roots.subarray(0, count);
}

function* scanDeltaTrees(
  walker: DeltaTreeWalker,
  roots: Int32Array,
  ids: Buffer,
  idLength: number,
  borrow: boolean,
): Generator<ScannedObject> {
  const take = borrow ? viewOf : copyOf;
  for (const root of roots) {
    walker.begin(root);
    do {
      const binsha = copyOf({ bytes: ids, start: walker.rank * idLength, size: idLength });
      yield walker.content ? { binsha, type: typeOfKind(walker.kind), data: take(walker.content) } : { binsha };
    } while (walker.next());
  }
}

/** Every object in a delta tree has the type of its root. */
function mayBeWanted(reader: EntryReader, offset: number, types: NonNullable<ScannerOptions['types']>): boolean {
  try {
    return types.has(typeOfKind(reader.kindAt(offset)));
  } catch (error) {
    if (error instanceof CorruptObject) return true;
    throw error;
  }
}

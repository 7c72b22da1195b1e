import { pace, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { compareBytes } from '../../streams/bytes/sort.js';
import type { OperationOptions } from '../../streams/progress.js';
import { isError } from '../../streams/realms.js';
import { CorruptObject, IOFailure, locateError } from '../object/errors.js';
import type { ConnectivityTable } from '../object/links/connectivity-table.js';
import { ChecksumPass } from './format/checksum.js';
import type { IndexedPackReader } from './read/indexed-pack.js';
import { idsOf, type Segment, segmentsOf } from './read/offset-order.js';
import { workersFor } from './threads/job.js';
import { warmUp } from './threads/pool.js';
import { NONE } from './traverse/delta-forest.js';
import { EntryState, hashEntries, newHashWork } from './traverse/hash-entries.js';
import { type LinkedSegment, linkedSegments } from './traverse/scan-objects.js';

export interface VerifyPackOptions extends OperationOptions {
  /** Checks only checksums and CRCs, without inflating any object. */
  readonly crcOnly: boolean;
  /** Called for each error, at most once per object. Verification continues. */
  report(error: Error, hexsha?: string): void;
  readonly connectivity?: ConnectivityTable | undefined;
}

/**
 * Like `git verify-pack`: checks both trailer checksums, the order of the ids, each entry's CRC and each object's hash.
 */
export async function verifyPack(pack: IndexedPackReader, options: VerifyPackOptions): Promise<void> {
  const { signal } = options;
  const { format } = pack.resources;
  await reportingErrors(options, pack.name, async () => {
    const release = pack.pin();
    try {
      const pass = new ChecksumPass(pack.source, format, signal);
      await reportingErrors(options, pack.name, () => new ChecksumPass(pack.index.source, format, signal).finish());
      await checkSegments(pack, pass, options);
      await pass.finish();
    } finally {
      release();
    }
  });
}

async function reportingErrors(options: VerifyPackOptions, file: string, check: () => Promise<unknown>): Promise<void> {
  try {
    await check();
  } catch (thrown) {
    const error = locateError(thrown, file, 0);
    if (!(error instanceof CorruptObject || error instanceof IOFailure)) throw error;
    options.report(error);
  }
}

async function checkSegments(pack: IndexedPackReader, pass: ChecksumPass, options: VerifyPackOptions): Promise<void> {
  const { crcOnly, signal, onProgress } = options;
  const { index, entries, resources } = pack;
  const { idLength, count: total } = index;
  const progress = (done: number): void =>
    onProgress?.({ phase: 'Checking objects', unit: 'objects', done: Math.min(done, total), total });
  // A version 1 index has no CRCs, so `crcOnly` then relies on the trailer checksums.
  const segments: Iterable<Segment> | AsyncIterable<LinkedSegment> = crcOnly
    ? segmentsOf(index, entries.end, resources)
    : linkedSegments(pack, signal);
  if (!crcOnly && pack.isLocal && workersFor(entries, total) > 0) warmUp();
  let done = 0;
  for await (const segment of segments) {
    const ids = idsOf(index, segment);
    const errors = new Map<number, Error>();
    const reportEntry = (rank: number, cause: Error | string): void => {
      if (errors.has(rank)) return;
      errors.set(rank, isError(cause) ? cause : new CorruptObject(pack.name, segment.offsets[rank]!, cause));
    };
    const checkStored = (): Promise<void> => checkStoredBytes(pack, segment, ids, pass, reportEntry);
    if (!isLinked(segment)) await checkStored();
    else {
      const work = { ...newHashWork(segment.forest, idLength, segment.column), connectivity: options.connectivity };
      const { parents } = segment.forest;
      for (let rank = 0; rank < work.count; rank++) if (parents[rank] === NONE) work.states[rank] = EntryState.Pending;
      const hashOptions = {
        signal,
        onHashed: (count: number) => progress(done + count),
        onCorrupt: (error: Error, rank: number) => reportEntry(rank, error),
      };
      await hashEntries(entries, work, pack.isLocal ? workersFor(entries, work.count) : 0, hashOptions, checkStored);
      for (let rank = 0, at = 0; rank < work.count; rank++, at += idLength) {
        if (compareBytes(work.ids, at, ids, at, idLength) === 0) continue;
        reportEntry(rank, `the content hashes to ${Buffer.from(work.ids.subarray(at, at + idLength)).toString('hex')}`);
      }
    }
    for (const [rank, error] of errors)
      options.report(error, ids.toString('hex', rank * idLength, (rank + 1) * idLength));
    progress((done += segment.offsets.length));
  }
}

function isLinked(segment: Segment): segment is LinkedSegment {
  return 'forest' in segment;
}

async function checkStoredBytes(
  { index }: IndexedPackReader,
  { offsets, positions, ranks, end, column }: Segment,
  ids: Buffer,
  pass: ChecksumPass,
  reportEntry: (rank: number, cause: string) => void,
): Promise<void> {
  const crcs = await pass.crcsOf(offsets, end, column);
  const { idLength } = index;
  for (const rank of ranks) {
    const expected = index.crcAt(positions[rank]!);
    if (expected !== undefined && expected !== crcs[rank])
      reportEntry(rank, 'the entry does not match its CRC in the index');
  }
  for (let next = 0; next < ranks.length; next++) {
    const at = ranks[next]! * idLength;
    if (index.find(ids.subarray(at, at + idLength)) < 0) reportEntry(ranks[next]!, 'the index has its id out of order');
    if (next % STEPS_PER_PACE === 0) await pace();
  }
}

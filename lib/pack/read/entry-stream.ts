import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { isWhole } from '../../../streams/bytes/range.js';
import type { DeltaChunkList } from '../../../streams/delta/chain/delta-chunk-list.js';
import { checkBaseSize } from '../../../streams/delta/decoder.js';
import { whilePinned } from '../../../streams/random-access/byte-source.js';
import { inflateChunks } from '../../../streams/zlib/inflate-chunks.js';
import type { SeekableContent } from '../../../streams/zlib/seek/seekable-content.js';
import type { Entry } from '../format/entry.js';
import type { EntryReader } from './entry-reader.js';
import { withSeekable } from './with-seekable.js';

/** Streams a byte range of the object at `offset`, in bounded memory whatever its size and delta depth. */
export function objectChunks(
  reader: EntryReader,
  offset: number,
  range: ByteRange,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer, void> {
  return whilePinned(reader.source, async function* () {
    const deltas = await whenResident(() => reader.chainAt(offset));
    const root = deltas.pop()!;
    if (deltas.length > 0) return yield* mergedChunks(reader, deltas, root, range, signal);
    yield* withEntry(reader, root, signal, (content) => content.read(range));
  });
}

function withEntry(
  reader: EntryReader,
  entry: Entry,
  signal: AbortSignal | undefined,
  produce: (content: SeekableContent) => AsyncIterable<Buffer>,
): AsyncGenerator<Buffer, void> {
  const locate = (error: unknown): unknown => reader.withLocation(error, entry.offset);
  const stream = { ...reader.deflated(entry), size: entry.size, key: reader.checkpointKeyOf(entry), locate };
  return withSeekable(reader.resources, stream, signal, produce);
}

/** Streams an entry's inflated bytes without applying deltas. The caller must keep the pack pinned. */
export async function* entryChunks(
  reader: EntryReader,
  entry: Entry,
  signal: AbortSignal | undefined,
  onEnd?: (inputEnd: number) => void,
  maxChunkSize = Infinity,
): AsyncGenerator<Buffer, void> {
  const { budget, metrics } = reader.resources;
  const chunkSize = Math.min(budget.chunkSize, maxChunkSize);
  metrics.entriesInflated++;
  try {
    yield* inflateChunks(reader.deflated(entry), entry.size, { chunkSize, signal, onEnd });
  } catch (error) {
    throw reader.withLocation(error, entry.offset);
  }
}

/** Merges a delta chain into one list of copies and inserts, and applies that to the streamed base. */
async function* mergedChunks(
  reader: EntryReader,
  deltas: readonly Entry[],
  root: Entry,
  range: ByteRange,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer, void> {
  const { connectDeltas } = await import('../../../streams/delta/chain/connect-deltas.js');
  const { applyChain } = await import('../../../streams/delta/chain/apply-seeking.js');
  const { budget } = reader.resources;
  let current = deltas[0]!;
  function* inflatedDeltas(): Generator<AsyncIterable<Buffer>> {
    for (current of deltas) yield entryChunks(reader, current, signal);
  }
  const drain = isWhole(range, (await whenResident(() => reader.sizesOf(current))).resultSize);
  async function merge(slice: ByteRange): Promise<DeltaChunkList> {
    const list = await connectDeltas(inflatedDeltas(), { ...slice, budget, signal, drain });
    try {
      // A base may never be read, for example if the delta copies nothing. Git still rejects a wrong base size.
      const base = deltas[deltas.indexOf(current) + 1];
      checkBaseSize(list.plan.baseSize, base ? (await whenResident(() => reader.sizesOf(base))).resultSize : root.size);
      return list;
    } catch (error) {
      await list.close();
      throw error;
    }
  }
  try {
    const chain = { range, isWhole: drain, tmpdir: budget.tmpdir, merge };
    yield* withEntry(reader, root, signal, (base) => applyChain({ ...chain, base }, signal));
  } catch (error) {
    throw reader.withLocation(error, current.offset);
  }
}

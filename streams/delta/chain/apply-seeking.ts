// Applies deltas to a base that can be read at any offset, at the price of inflating from the checkpoint before it.
import { type ByteRange, KiB } from '../../bytes/bytes.js';
import { isTempFileFailure } from '../../platform/files.js';
import type { SeekableContent } from '../../zlib/seek/seekable-content.js';
import { applyPlan } from './apply.js';
import type { DeltaChunkList } from './delta-chunk-list.js';
import type { DeltaPlan } from './delta-plan.js';
import { gather, MAX_BATCH_COPIES } from './gather.js';

/** Each slice parses the deltas again, so shorter ones would take too long. */
const MIN_SLICE = 64 * KiB;

export interface DeltaChain {
  readonly base: SeekableContent;
  readonly range: ByteRange;
  /** Whether `range` is the whole result, which may arrive only if every checksum holds. */
  readonly isWhole: boolean;
  readonly tmpdir: string | undefined;
  /** Merges the deltas for a part of `range`. */
  merge(slice: ByteRange): Promise<DeltaChunkList>;
}

/** Yields a range of a chain's result. If the merged deltas need a temporary file and get none, it takes slices. */
export async function* applyChain(chain: DeltaChain, signal: AbortSignal | undefined): AsyncGenerator<Buffer, void> {
  const { base, range } = chain;
  let mustVerifyBase = chain.isWhole;
  for (let { start } = range, length = range.end - start; ;) {
    const end = Math.min(start + length, range.end);
    const list = await chain.merge({ start, end }).catch((error: unknown) => {
      if (end - start <= MIN_SLICE || !isTempFileFailure(error, chain.tmpdir)) throw error;
      length = Math.ceil((end - start) / 2);
    });
    if (!list) continue;
    try {
      if (mustVerifyBase && !list.plan.whole && list.plan.table.hasCopies) {
        await base.verify();
        mustVerifyBase = false;
      }
      yield* applyToSeekable(list.plan, base, signal);
    } finally {
      await list.close();
    }
    if ((start = end) === range.end) return;
  }
}

/** Seeks where that inflates less than one pass over the base, or where that pass needs a temporary file in vain. */
async function* applyToSeekable(
  plan: DeltaPlan,
  base: SeekableContent,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer, void> {
  const { table, whole, budget } = plan;
  let position = table.start;
  if (whole || !(await isSeekingCheaper(plan, base, signal))) {
    const chunks = base.read({ start: 0, end: whole ? base.size : table.copied.end });
    try {
      const leftOpen = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
      for await (const chunk of applyPlan(plan, leftOpen, signal)) {
        position += chunk.length;
        yield chunk;
      }
      // This runs on to the checksum that covers the last copies.
      if (table.hasCopies) await chunks.next();
      return;
    } catch (error) {
      if (!isTempFileFailure(error, budget.tmpdir)) throw error;
    } finally {
      await chunks.return();
    }
    if (whole) await base.verify();
  }
  yield* gather(plan, base, position, signal);
}

async function isSeekingCheaper(
  { table, budget }: DeltaPlan,
  { checkpoints }: SeekableContent,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  if (table.end - table.start <= budget.chunkSize && table.count <= MAX_BATCH_COPIES) return true;
  let cost = Math.max(table.copied.end - checkpoints.end, 0);
  let position = Infinity;
  await table.forEachCopy(signal, (start, end) => {
    cost += end - start + Math.min(start < position ? Infinity : start - position, checkpoints.spacing);
    position = end;
  });
  return cost < table.copied.end;
}

// Applies deltas to a base that can be read at any offset, at the price of inflating from the checkpoint before it.
import { type ByteRange, KiB, MiB } from '../../bytes/bytes.js';
import { isTempFileFailure } from '../../platform/files.js';
import { type PrivateFile, writePrivateFile } from '../../platform/private-file.js';
import type { SeekableContent } from '../../zlib/seek/seekable-content.js';
import { applyPlan } from './apply.js';
import type { DeltaChunkList } from './delta-chunk-list.js';
import type { DeltaPlan } from './delta-plan.js';
import { gather, MAX_BATCH_COPIES, type SeekableBase } from './gather.js';

/** Each slice parses the deltas again, so shorter ones would take too long. */
const MIN_SLICE = 64 * KiB;
/** A base is copied to a private file if seeking in it would inflate it more often than this. */
const MAX_SEEKING_PASSES = 3;
/** Each read of a private file costs about as much as copying this. */
const PRIVATE_READ_COST = 64 * KiB;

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
    const needed = { start: 0, end: whole ? base.size : table.copied.end };
    const chunks = base.read(needed);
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
    let file: PrivateFile | undefined;
    try {
      const isWorthACopy = (await seekingCost(plan, base, signal)) > MAX_SEEKING_PASSES * needed.end;
      if (isWorthACopy && (file = await writePrivateFile(base.read(needed)))) {
        for await (const chunk of gather(plan, baseInFile(file), position, signal)) {
          position += chunk.length;
          yield chunk;
        }
        return;
      }
    } catch (error) {
      if (!isTempFileFailure(error, budget.tmpdir)) throw error;
    } finally {
      await file?.close();
    }
    if (whole) await base.verify();
  }
  yield* gather(plan, baseAtCheckpoints(base), position, signal);
}

function baseAtCheckpoints(base: SeekableContent): SeekableBase {
  return {
    // Node inflates them on the thread pool.
    concurrency: 2,
    read: (range) => base.read(range),
    seekFrom: (position) => base.checkpoints.resumeFor(position)?.position ?? 0,
  };
}

function baseInFile(file: PrivateFile): SeekableBase {
  return {
    // Each read waits for another process.
    concurrency: 8,
    async *read({ start, end }) {
      for (let at = start; at < end; at += MiB) yield await file.read(at, Math.min(at + MiB, end));
    },
    seekFrom: (position) => position - PRIVATE_READ_COST,
  };
}

async function isSeekingCheaper(
  plan: DeltaPlan,
  base: SeekableContent,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const { table, budget } = plan;
  if (table.end - table.start <= budget.chunkSize && table.count <= MAX_BATCH_COPIES) return true;
  return (await seekingCost(plan, base, signal)) < table.copied.end;
}

/** Estimates how many bytes seeking would inflate. */
async function seekingCost(
  { table }: DeltaPlan,
  { checkpoints }: SeekableContent,
  signal: AbortSignal | undefined,
): Promise<number> {
  let cost = Math.max(table.copied.end - checkpoints.end, 0);
  let position = Infinity;
  await table.forEachCopy(signal, (start, end) => {
    cost += end - start + Math.min(start < position ? Infinity : start - position, checkpoints.spacing);
    position = end;
  });
  return cost;
}

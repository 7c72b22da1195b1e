import { pace, STEPS_PER_PACE } from '../../async/pacing.js';
import { type ByteRange, copyBytes, MiB } from '../../bytes/bytes.js';
import { MAX_OUTPUT_CHUNK } from './apply.js';
import { literalOrigin } from './delta-chunk-table.js';
import type { DeltaPlan } from './delta-plan.js';

/** The output is gathered in batches. The larger they are, the more copies share one pass over a part of the base. */
const MAX_BATCH_SIZE = 4 * MiB;
export const MAX_BATCH_COPIES = 32_768;

export interface SeekableBase {
  /** How many ranges to read at once. */
  readonly concurrency: number;
  read(range: ByteRange): AsyncIterable<Buffer>;
  /** Seeking to `position` costs as much as reading on from the offset that this returns. */
  seekFrom(position: number): number;
}

/** The bytes from `start` to `end` of the base, which go to `at` in a batch. */
interface Copy {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

/** Copies in the order of the base, which one read serves. */
interface Run {
  readonly start: number;
  end: number;
  readonly copies: Copy[];
}

/** Yields the result of `plan` from `position` on, with no temporary file: it seeks to the copies in the base. */
export async function* gather(
  plan: DeltaPlan,
  base: SeekableBase,
  position: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer, void> {
  const { table, budget } = plan;
  const reserved = Math.min(table.end - position, MAX_BATCH_SIZE, Math.floor(budget.available / 2));
  budget.tryReserve(reserved);
  try {
    const memory = Buffer.allocUnsafe(Math.min(Math.max(reserved, budget.chunkSize), table.end - position));
    while (position < table.end) {
      const batch = memory.subarray(0, table.end - position);
      const { copies, length } = await fillLiterals(plan, position, batch, signal);
      // The readers share one iterator, which ends for all when one of them fails.
      const runs = runsOf(copies, base);
      const reading = Array.from({ length: base.concurrency }, async () => {
        for (const run of runs) await fillRun(base, run, batch);
      });
      await Promise.allSettled(reading);
      await Promise.all(reading);
      position += length;
      const step = Math.min(budget.chunkSize, MAX_OUTPUT_CHUNK);
      for (let at = 0; at < length; at += step) yield Buffer.from(batch.subarray(at, Math.min(at + step, length)));
    }
  } finally {
    budget.release(reserved);
  }
}

/** Writes the literals of the output from `position` into `batch`. Returns the copies, and how much they all fill. */
async function fillLiterals(
  { table, literals }: DeltaPlan,
  position: number,
  batch: Buffer,
  signal: AbortSignal | undefined,
): Promise<{ copies: Copy[]; length: number }> {
  const copies: Copy[] = [];
  let at = 0;
  for (let index = table.indexAt(position); at < batch.length && copies.length < MAX_BATCH_COPIES; index++) {
    if (index % STEPS_PER_PACE === 0) await pace(signal);
    const { start, end, origin } = table.at(index);
    const skipped = position + at - start;
    const length = Math.min(end - start - skipped, batch.length - at);
    if (origin < 0) literals.readSync(literalOrigin(origin) + skipped, batch, at, length);
    else copies.push({ start: origin + skipped, end: origin + skipped + length, at });
    at += length;
  }
  return { copies, length: at };
}

/** A copy begins a new run if seeking to it is cheaper than reading on from the last. */
function* runsOf(copies: Copy[], base: SeekableBase): Generator<Run, void> {
  let run: Run | undefined;
  for (const copy of copies.sort((a, b) => a.start - b.start)) {
    if (run && base.seekFrom(copy.start) >= run.end) {
      yield run;
      run = undefined;
    }
    run ??= { start: copy.start, end: copy.end, copies: [] };
    run.end = Math.max(run.end, copy.end);
    run.copies.push(copy);
  }
  if (run) yield run;
}

async function fillRun(base: SeekableBase, run: Run, batch: Buffer): Promise<void> {
  let position = run.start;
  let begun: Copy[] = [];
  let next = 0;
  for await (const chunk of base.read(run)) {
    const chunkEnd = position + chunk.length;
    while (next < run.copies.length && run.copies[next]!.start < chunkEnd) begun.push(run.copies[next++]!);
    for (const { start, end, at } of begun) {
      const from = Math.max(start, position);
      copyBytes(chunk, from - position, batch, at + from - start, Math.min(end, chunkEnd) - from);
    }
    begun = begun.filter(({ end }) => end > chunkEnd);
    position = chunkEnd;
  }
}

import { pace, STEPS_PER_PACE } from '../../async/pacing.js';
import { type Bytes, KiB, NO_BYTES } from '../../bytes/bytes.js';
import { BaseReader } from './base-reader.js';
import { literalOrigin } from './delta-chunk-table.js';
import type { DeltaPlan } from './delta-plan.js';

/** Output can reach a gigabyte a second. Larger chunks leave 25 MiB more of it waiting for the garbage collector. */
export const MAX_OUTPUT_CHUNK = 64 * KiB;

/** Yields the result of applying `plan` to `base`. `base` is not read if the plan has no copies. */
export async function* applyPlan(plan: DeltaPlan, base: Bytes, signal?: AbortSignal): AsyncGenerator<Buffer, void> {
  const { table, literals, budget } = plan;
  const reader = await BaseReader.prepare(plan, base, signal);
  try {
    let output = NO_BYTES;
    let filled = 0;
    for (let index = 0; index < table.count; index++) {
      if (index % STEPS_PER_PACE === 0) await pace(signal);
      const { start, end, origin } = table.at(index);
      for (let position = start; position < end;) {
        if (filled === output.length) {
          if (filled > 0) yield output;
          await pace(signal);
          output = Buffer.allocUnsafe(Math.min(budget.chunkSize, MAX_OUTPUT_CHUNK, table.end - position));
          filled = 0;
        }
        let length = Math.min(end - position, output.length - filled);
        if (origin < 0) literals.readSync(literalOrigin(origin) + (position - start), output, filled, length);
        else length = reader.copy(origin + (position - start), output, filled, length);
        if (length === 0 && (await reader.advance())) await pace(signal);
        position += length;
        filled += length;
      }
    }
    // Read the base to its end, so that its checksum verifies what was copied from it.
    if (plan.whole && table.hasCopies) while (await reader.advance()) await pace(signal);
    if (filled > 0) yield output;
  } finally {
    await reader.close();
  }
}

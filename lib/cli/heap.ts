// Keeps V8's heap and dead Buffers small, for `--memory` and `serve --web`. Only the command may do this: it affects the whole process.
import v8 from 'node:v8';
import vm from 'node:vm';
import { MiB } from '../../streams/bytes/bytes.js';
import { MIN_MEMORY } from '../pack/resources.js';

const CHECK_MILLISECONDS = 5;
/** Garbage, and what the allocator has not given back, are part of the budget too. */
const GARBAGE_SHARE = 1 / 4;
const MIN_GARBAGE = 4 * MiB;
/** From this budget up, V8's own limits on garbage are a small part of it. */
const ROOMY = 512 * MiB;

/** The second also covers long synchronous steps, during which the timer of `limitGarbage` cannot run. */
const SMALL_HEAP_FLAGS = ['--semi-space-growth-factor=1', '--heap-growing-percent=25'];

const FLAGS = [
  '--expose-gc',
  ...SMALL_HEAP_FLAGS,
  // So that the size is up to date when a collection returns.
  '--no-concurrent-array-buffer-sweeping',
  // With the default, optimizing one function can take 20 MiB.
  '--max-inlined-bytecode-size-cumulative=300',
];

/** For a server of web pages, which makes much short-lived text, and would otherwise keep 50 MiB more. */
export function keepHeapSmall(): void {
  if (process.versions.bun || process.versions.deno) return;
  for (const flag of SMALL_HEAP_FLAGS) v8.setFlagsFromString(flag);
}

/**
 * Left alone, V8 grows its young generation to 48 MiB, and lets 64 MiB of dead Buffers pile up before a full
 * collection. This stops the first, and collects whenever the process has grown by an eighth of the budget.
 * Returns what is left of `memory` for the library.
 */
export function limitGarbage(memory: number): number {
  if (memory >= ROOMY || process.versions.bun || process.versions.deno) return memory;
  for (const flag of FLAGS) v8.setFlagsFromString(flag);
  const collect = vm.runInNewContext('gc') as (options?: { type: 'minor' }) => void;

  let live = size();
  const check = (): void => {
    // A full collection takes time in proportion to the heap, so a large heap is allowed more garbage.
    const limit = live + Math.max(MIN_GARBAGE, memory / 8, v8.getHeapStatistics().used_heap_size / 8);
    if (size() > limit) collect({ type: 'minor' });
    if (size() <= limit) return void (live = Math.min(live, size()));
    collect();
    live = size();
  };
  setInterval(check, CHECK_MILLISECONDS).unref();
  return Math.max(Math.floor(memory * (1 - GARBAGE_SHARE)), MIN_MEMORY);
}

function size(): number {
  const { used_heap_size: heap, external_memory: buffers } = v8.getHeapStatistics();
  return heap + buffers;
}

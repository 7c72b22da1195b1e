import path from 'node:path';
import type { ResourceLimits, Worker } from 'node:worker_threads';

/** Jobs make only short-lived garbage, so a larger young generation would add memory and no speed. */
const YOUNG_GENERATION_MEGABYTES = 1;

export function availableThreads(): number {
  return process.getBuiltinModule('node:os').availableParallelism();
}

/** Memory that workers can be given without a copy. */
export function allocateShared(size: number): ArrayBufferLike {
  return new SharedArrayBuffer(size);
}

/** Starts the script `name` in the folder of the file `beside`. Returns `undefined` where there are no threads. */
export function startWorker(name: string, beside: string, limits?: ResourceLimits): Worker | undefined {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  return new Worker(path.join(path.dirname(beside), name), {
    // Do not inherit the application's flags and preloaded modules.
    execArgv: [],
    env: {},
    // Otherwise Node opens `process.stdout` and `process.stderr` for the worker, which makes a pipe non-blocking.
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MEGABYTES, ...limits },
  });
}

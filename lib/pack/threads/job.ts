// What is sent to a worker thread, and when starting one is worthwhile.
import { MiB } from '../../../streams/bytes/bytes.js';
import type { ObjectFormat } from '../../object/id.js';
import type { EntryReader } from '../read/entry-reader.js';

/** Less work than this would be finished before a worker has started. */
const MIN_PARALLEL_ENTRIES = 8192;
const MIN_PARALLEL_BYTES = 16 * MiB;
export const MIN_PARALLEL_READS = 2048;

/** What a worker needs to open a pack for itself. */
export interface SharedPack {
  readonly file: string;
  readonly size: number;
  readonly end: number;
  readonly objectFormat: ObjectFormat;
  readonly memory: number;
  readonly threads: number;
  readonly tmpdir: string | undefined;
}

/** The message that starts a worker. worker.ts lists the job types. Their typed arrays are in shared memory. */
export interface Job {
  readonly pack: SharedPack;
}

export function sharedPackOf({ source, end, resources }: EntryReader): SharedPack {
  const { format, workerBudget: memory, threads, budget } = resources;
  return { file: source.name, size: source.size, end, objectFormat: format, memory, threads, tmpdir: budget.tmpdir };
}

/** Returns how many workers are worth starting for `entries` entries of a local pack. */
export function workersFor(reader: EntryReader, entries: number, threads?: number): number {
  const isLarge = entries >= MIN_PARALLEL_ENTRIES || (entries > 1 && reader.end >= MIN_PARALLEL_BYTES);
  return isLarge ? Math.min(threads ?? reader.resources.threads, reader.resources.maxThreads) - 1 : 0;
}

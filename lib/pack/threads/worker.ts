// The entry point of a worker thread.
import { parentPort } from 'node:worker_threads';
import { EntryReader } from '../read/entry-reader.js';
import { IndexedPackReader } from '../read/indexed-pack.js';
import { Resources, SCAN_CACHE_SHARE } from '../resources.js';
import { baseFinderOf, EntryHasher, type HashJob } from '../traverse/hash-entries.js';
import { type HeaderJob, readHeaderBatch } from '../traverse/scan-headers.js';
import { readAhead, type ReadAheadJob } from './read-ahead.js';

type AnyJob = HashJob | HeaderJob | ReadAheadJob;

/** A read-ahead worker that resolves deltas caches bases for about half of the pack. */
const READ_AHEAD_CACHE_SHARE = 1 / 2;

async function runJob(job: AnyJob): Promise<void> {
  const { file, size, end, objectFormat, memory, tmpdir } = job.pack;
  const usesCache = 'ahead' in job && job.ahead.mode === 'objects';
  const resources = new Resources(
    { objectFormat, defaultMemory: memory, tmpdir },
    usesCache ? READ_AHEAD_CACHE_SHARE : SCAN_CACHE_SHARE,
  );
  try {
    const source = resources.open(file);
    if (source.size !== size) return;
    if ('work' in job) {
      const { work } = job;
      const reader = new EntryReader(source, resources, baseFinderOf(work.forest), end);
      return await new EntryHasher(reader, work).hashDeltaTrees();
    }
    const opener = { openPack: () => source, openIndex: () => resources.open(job.index) };
    const { entries } = new IndexedPackReader(file, resources, opener);
    if ('ahead' in job) readAhead(entries, job.ahead);
    else while (readHeaderBatch(entries, job.headers));
  } finally {
    await resources.close();
  }
}

parentPort!.on('message', (job: AnyJob) => {
  const reportDone = (): void => parentPort!.postMessage(undefined);
  // Errors are dropped: the calling thread redoes the unfinished work, and throws them with the proper class.
  runJob(job).then(reportDone, reportDone);
});

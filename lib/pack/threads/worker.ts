import { parentPort } from 'node:worker_threads';
import { EntryReader } from '../read/entry-reader.js';
import { IndexedPackReader } from '../read/indexed-pack.js';
import { Resources, SCAN_CACHE_SHARE } from '../resources.js';
import { baseFinderOf, EntryHasher, type HashJob } from '../traverse/hash-entries.js';
import { type HeaderJob, readSomeHeaders } from '../traverse/scan-headers.js';
import { readAhead, type ReadAheadJob } from './read-ahead.js';

type AnyJob = HashJob | HeaderJob | ReadAheadJob;

/** A worker that builds objects has about half of a pack to keep bases for. */
const HELPER_CACHE_SHARE = 1 / 2;

async function carryOut(assignment: AnyJob): Promise<void> {
  const { file, size, end, objectFormat, memory, tmpdir } = assignment.pack;
  const usesCache = 'ahead' in assignment && assignment.ahead.builds;
  const resources = new Resources({ objectFormat, memory, tmpdir }, usesCache ? HELPER_CACHE_SHARE : SCAN_CACHE_SHARE);
  try {
    const source = resources.open(file);
    if (source.size !== size) return;
    if ('job' in assignment) {
      const { job } = assignment;
      return await new EntryHasher(new EntryReader(source, resources, baseFinderOf(job.forest), end), job).takeTrees();
    }
    const opener = { openPack: () => source, openIndex: () => resources.open(assignment.index) };
    const { entries } = new IndexedPackReader(file, resources, opener);
    if ('ahead' in assignment) readAhead(entries, assignment.ahead);
    else while (readSomeHeaders(entries, assignment.headers));
  } finally {
    await resources.close();
  }
}

parentPort!.on('message', (assignment: AnyJob) => {
  const report = (): void => parentPort!.postMessage(undefined);
  // The calling thread meets any fault again, and raises it with its proper class.
  carryOut(assignment).then(report, report);
});

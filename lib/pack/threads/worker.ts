import { parentPort } from 'node:worker_threads';
import { EntryReader } from '../read/entry-reader.js';
import { PackReader } from '../read/indexed-pack.js';
import { Resources, SWEEP_CACHE_SHARE } from '../resources.js';
import { baseFinderOf, type HashAssignment, TreeHasher } from '../traverse/hash-entries.js';
import { type HeaderAssignment, readSomeHeaders } from '../traverse/scan-headers.js';
import { type AheadAssignment, readAhead } from './read-ahead.js';

type AnyJob = HashAssignment | HeaderAssignment | AheadAssignment;

/** A worker that builds objects has about half of a pack to keep bases for. */
const HELPER_CACHE_SHARE = 1 / 2;

async function carryOut(assignment: AnyJob): Promise<void> {
  const { file, size, end, objectFormat, memory, tmpdir } = assignment.pack;
  const usesCache = 'ahead' in assignment && assignment.ahead.builds;
  const resources = new Resources({ objectFormat, memory, tmpdir }, usesCache ? HELPER_CACHE_SHARE : SWEEP_CACHE_SHARE);
  try {
    const source = resources.open(file);
    if (source.size !== size) return;
    if ('job' in assignment) {
      const { job } = assignment;
      return await new TreeHasher(new EntryReader(source, resources, baseFinderOf(job.forest), end), job).takeTrees();
    }
    const opener = { openPack: () => source, openIndex: () => resources.open(assignment.index) };
    const { entries } = new PackReader(file, resources, opener);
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

import { parentPort } from 'node:worker_threads';
import { EntryReader } from '../entry-reader.js';
import { baseFinderOf, TreeHasher } from '../hash-trees.js';
import { Resources, SWEEP_CACHE_SHARE } from '../resources.js';
import type { Assignment } from './assignment.js';

async function carryOut({ pack, job }: Assignment): Promise<void> {
  const { objectFormat, memory, tmpdir } = pack;
  const resources = new Resources({ objectFormat, memory, tmpdir }, SWEEP_CACHE_SHARE);
  try {
    const source = resources.open(pack.file);
    if (source.size !== pack.size) return;
    await new TreeHasher(new EntryReader(source, resources, baseFinderOf(job.forest), pack.end), job).takeTrees();
  } finally {
    await resources.close();
  }
}

parentPort!.on('message', (assignment: Assignment) => {
  const report = (): void => parentPort!.postMessage(undefined);
  // The calling thread meets any fault again, and raises it with its proper class.
  carryOut(assignment).then(report, report);
});

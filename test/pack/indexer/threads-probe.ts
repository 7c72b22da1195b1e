/**
 * A program that indexes or verifies a pack with the built library, since workers start from there alone, and prints
 * what the threads did. The calling thread is held back until the worker has stopped, so that the worker meets
 * everything first.
 */
export const THREADS_PROBE = `
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
const [dist, task, file, threads] = process.argv.slice(1);
const load = (name) => import(new URL(name, dist));
const { ChecksumPass } = await load('lib/pack/format/checksum.js');
const { EntryHasher } = await load('lib/pack/traverse/hash-entries.js');
const seen = { workers: 0, treesLeftToCaller: 0 };
const controller = new AbortController();

// A worker that is started early must not be retired as idle, however late its job comes.
const { setTimeout } = globalThis;
globalThis.setTimeout = (fire) => setTimeout(fire, 2 ** 30);
// It dies before it can take any tree.
if (task === 'kill') Worker.prototype.postMessage = function () { void this.terminate(); };

let stopped;
process.on('worker', (worker) => {
  seen.workers++;
  stopped = Promise.race([once(worker, 'message'), once(worker, 'exit')]);
  if (task === 'abort') controller.abort();
});
const { crcsOf } = ChecksumPass.prototype;
ChecksumPass.prototype.crcsOf = async function (...args) {
  await new Promise(setImmediate);
  await stopped;
  return crcsOf.apply(this, args);
};
const { hashDeltaTree } = EntryHasher.prototype;
EntryHasher.prototype.hashDeltaTree = function (root) {
  seen.treesLeftToCaller++;
  return hashDeltaTree.call(this, root);
};

const options = { threads: Number(threads), signal: controller.signal };
try {
  if (task === 'verify') {
    const { IndexedPackReader } = await load('lib/pack/read/indexed-pack.js');
    const { Resources } = await load('lib/pack/resources.js');
    const { verifyPack } = await load('lib/pack/verify.js');
    seen.faulty = [];
    const pack = IndexedPackReader.ofFiles(file.slice(0, -'.pack'.length), new Resources(options));
    await verifyPack(pack, { crcOnly: false, report: (_, hexsha) => seen.faulty.push(hexsha) });
  } else {
    await (await load('lib/db/write/index-pack.js')).indexPack(file, options);
  }
} catch (error) {
  seen.error = { name: error.name, offset: error.offset };
}
seen.keptAliveBy = process.getActiveResourcesInfo().filter((name) => /Timeout|MessagePort|Worker/.test(name));
console.log(JSON.stringify(seen));
`;

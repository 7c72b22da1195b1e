import { json } from 'node:stream/consumers';
import { MiB } from '../../streams/bytes/bytes.js';
import { ourLibrary, type ProcessOptions } from '../contestants.js';
import { peers } from '../peers.js';
import type { Answer, Contest, Contestant, Workload } from '../workload.js';
import { generate, reshuffled } from './huge-blobs.js';

/** A driver whose first argument is the library, for ours and for the one peer that runs in a browser. */
function contestOf(driver: string, args: readonly string[], processOptions: ProcessOptions): Contest {
  const run = (library: string): Contestant => ourLibrary(driver, [library, ...args], processOptions);
  const peer = peers(['stream'], processOptions).find(({ name }) => name === 'isomorphic-git')!;
  return {
    contestants: [run('gitdb-ts'), 'missing' in peer.command ? peer : { ...peer, command: run(peer.name).command }],
    answer: async (output) => (await json(output)) as Answer,
  };
}

function blobRow(name: string, input: string, mebibytes: number): Workload {
  return {
    name,
    group: 'browser',
    title: `Chromium streams and hashes a ${mebibytes} MiB blob, three deltas deep, blocks shuffled, from a picked folder`,
    // One limit for both sizes. An empty page takes about 130 MB of it.
    targets: { bytes: 320e6 },
    async prepare() {
      const { gitDir, id, size } = await generate(input, { size: mebibytes * MiB, edits: reshuffled(3) });
      return { ...contestOf('browser/blob', [id, String(size)], { cwd: gitDir }), expected: id };
    },
  };
}

export default [
  {
    name: 'browser-bundle',
    group: 'browser',
    title: 'A bundle that opens a repository and reads a file',
    targets: { bytes: 100_000 },
    prepare: () => Promise.resolve(contestOf('browser/size', [], {})),
  },
  blobRow('browser-blob-100', 'blob-100', 100),
  blobRow('browser-blob', 'blob', 400),
] satisfies Workload[];

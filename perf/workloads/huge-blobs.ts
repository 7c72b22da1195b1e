import { json } from 'node:stream/consumers';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { sameBytes } from '../answers.js';
import { gitCommand, ourCommand, ourLibrary } from '../contestants.js';
import { type BlobShape, type Edit, FRESH } from '../inputs/blob-versions.js';
import { type HugeBlob, hugeBlob } from '../inputs/huge-blob.js';
import { peers } from '../peers.js';
import type { Answer, Workload } from '../workload.js';

interface Variant extends Partial<BlobShape> {
  readonly group?: string;
  /** The name of the generated repository, if it is another row's. */
  readonly input?: string;
  readonly storage?: 'loose';
  /** The target for time, where there is one. */
  readonly ratio?: number;
  /** A read API other than `stream`, by its name in drivers/blob-ways.ts. */
  readonly way?: string;
}

const inOrder: Edit = (count) => Int32Array.from({ length: count }, (_, n) => n);
const shuffled: Edit = (count, random) => random.shuffle(inOrder(count, random));

function rewritten(share: number, edit: Edit): Edit {
  return (count, random) => edit(count, random).map((source) => (random.fraction() < share ? FRESH : source));
}

/** `length` blocks from anywhere that a delta's 32-bit offsets can reach. */
function picked(length: number): Edit {
  return (count, random) => Int32Array.from({ length }, () => random.below(Math.min(count, 2 ** 32 / BLOCK_SIZE)));
}

const BLOCK_SIZE = 64 * KiB;
export const reshuffled = (depth: number): Edit[] => Array<Edit>(depth).fill(rewritten(0.002, shuffled));
const LARGE_BLOCKS = {
  group: 'seek',
  input: 'blob-512',
  size: 512 * MiB,
  blockSize: MiB,
  edits: Array<Edit>(4).fill(shuffled),
};

export function generate(name: string, variant: Variant): Promise<HugeBlob> {
  const { input = name, storage = 'packed', size = 400 * MiB, blockSize = BLOCK_SIZE, edits = [] } = variant;
  return hugeBlob(input, { size, blockSize, edits }, storage);
}

function rangesRow(name: string, what: string, variant: Variant): Workload {
  return {
    name,
    group: 'seek',
    title: `One pass over ${what}, then 100 ranges of 64 KiB`,
    targets: { rangeMilliseconds: 20, peakMiB: 128 },
    async prepare() {
      const { gitDir, id } = await generate(name, variant);
      return {
        contestants: [ourLibrary('blob-ranges', [id], { cwd: gitDir })],
        answer: async (output) => (await json(output)) as Answer,
        expected: id,
      };
    },
  };
}

function blobRow(name: string, title: string, variant: Variant): Workload {
  const { group = 'blobs', ratio, way } = variant;
  return {
    name,
    group,
    title,
    targets: { ratio, peakMiB: 128, stallMilliseconds: 50 },
    async prepare() {
      const { gitDir, id, size } = await generate(name, variant);
      const [args, processOptions] = [['cat-file', 'blob', id], { cwd: gitDir }];
      return {
        contestants: [
          // Git would need over 8 GiB of memory for these.
          ...(group === 'giant-blobs' ? [] : [gitCommand(args, processOptions)]),
          { ...ourLibrary(way ? 'blob-ways' : 'gitdb-ts', [way ?? 'stream', id], processOptions), watchStalls: true },
          ...(way ? [] : [ourCommand(args, processOptions)]),
          ...(group === 'main' ? peers(['stream', id], processOptions) : []),
        ],
        answer: (output) => sameBytes(output, `blob ${size}\0`),
        expected: id,
      };
    },
  };
}

export default [
  blobRow('blob', 'A 400 MiB blob, three deltas deep, blocks shuffled', {
    group: 'main',
    ratio: 0.6,
    edits: reshuffled(3),
  }),
  ...Object.entries({
    verified: 'with verify: true',
    'read-many': 'through readMany',
    'stream-many': 'through streamMany',
    scan: 'and its three older versions, through scan',
    'at-once': 'streamed 16 times at once',
  }).map(([way, how]) =>
    blobRow(`blob-${way}`, `The 400 MiB blob ${how}`, { way, input: 'blob', edits: reshuffled(3) }),
  ),
  blobRow('blob-loose', 'A 400 MiB blob, loose', { storage: 'loose' }),
  blobRow('blob-whole', 'A 400 MiB blob, packed without a delta', {}),
  blobRow('blob-forward', 'A 400 MiB blob, three deltas deep, edited in place', {
    edits: Array<Edit>(3).fill(rewritten(0.01, inOrder)),
  }),
  blobRow('blob-literals', 'A 400 MiB delta that is nine tenths literals', { edits: [rewritten(0.9, shuffled)] }),
  blobRow('blob-tiny-copies', 'Three deltas of 4 million 64-byte runs, edited in place', {
    size: 256 * MiB,
    blockSize: 64,
    edits: Array<Edit>(3).fill(rewritten(0.2, inOrder)),
  }),
  blobRow('blob-tiny-shuffled', 'A delta of 4 million 64-byte copies, shuffled', {
    size: 256 * MiB,
    blockSize: 64,
    edits: [shuffled],
  }),
  blobRow('blob-small-tip', 'A 1 MiB tip over a 400 MiB middle link', {
    edits: [rewritten(0.5, shuffled), picked(16)],
  }),
  blobRow('blob-depth-50', 'A 400 MiB blob, 50 deltas deep, blocks shuffled', { edits: reshuffled(50) }),
  blobRow('blob-512', 'A 512 MiB blob, four deltas deep, blocks of 1 MiB shuffled', { ...LARGE_BLOCKS, ratio: 0.5 }),
  blobRow('blob-512-no-tmpdir', 'The 512 MiB blob with no temporary folder', { ...LARGE_BLOCKS, way: 'no-tmpdir' }),
  rangesRow('blob-512-ranges', 'the 512 MiB blob', LARGE_BLOCKS),
  rangesRow('blob-loose-ranges', 'a loose blob of 400 MiB', { input: 'blob-loose', storage: 'loose' }),
  blobRow('blob-ten-times', 'A 4,000 MiB blob, three deltas deep, blocks shuffled', {
    group: 'giant-blobs',
    size: 4000 * MiB,
    edits: reshuffled(3),
  }),
  blobRow('blob-past-4gib', 'A 4,500 MiB blob over a middle link as large', {
    group: 'giant-blobs',
    edits: [picked(72_000), picked(72_000)],
  }),
];

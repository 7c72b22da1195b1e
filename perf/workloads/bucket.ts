import fs from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import type { BucketMetrics } from '../../lib/bucket/index.js';
import { MiB } from '../../streams/bytes/bytes.js';
import { sameBytes } from '../answers.js';
import { nodeScript, ourCommand, ourLibrary } from '../contestants.js';
import { git, gitAll } from '../git.js';
import { cached } from '../inputs/cache.js';
import { noise } from '../inputs/noise.js';
import { runProcess } from '../run-process.js';
import type { Answer, Contest, Workload } from '../workload.js';

type Report = BucketMetrics & { readonly result: unknown };

const GIANT = 6 * 1024;
/** At the 35.5 MB/s that MediaGit's documentation gives for its local store. */
const GIANT_TARGETS = { peakMiB: 256, seconds: Math.floor((GIANT * MiB) / 35.5e6) };

const bucketIn = (folder: string): string => `bucket:${path.join(folder, 'bucket')}`;

async function runDriver(folder: string, ...args: string[]): Promise<Report> {
  let report: unknown;
  await runProcess(nodeScript('drivers/bucket.js', args, {}), folder, async (output) => (report = await json(output)));
  return report as Report;
}

/** A contest with the bucket driver as its only contestant. `toAnswer` turns its report into the digest. */
function driverContest(
  args: string[],
  expected: string,
  toAnswer: (report: Report) => Promise<Answer> | Answer,
): Contest {
  const answer = async (output: Readable): Promise<Answer> => {
    const report = (await json(output)) as Report;
    const { digest, counts } = await toAnswer(report);
    return {
      digest,
      sizes: { sent: report.bytesSent, received: report.bytesReceived },
      counts: { ...counts, requests: report.requests },
    };
  };
  return { contestants: [ourLibrary('bucket', args, {})], expected, answer };
}

/** An incompressible file, with its id. `insert` is inserted at the midpoint. */
async function noiseFile(mebibytes: number, insert = ''): Promise<{ file: string; id: string }> {
  function* content(): Generator<Buffer | string> {
    let done = 0;
    for (const chunk of noise(mebibytes)) yield* ++done === mebibytes / 2 ? [chunk, insert] : [chunk];
  }
  const folder = await cached(`noise-${mebibytes}-${insert.length}`, async (draft) => {
    await fs.writeFile(path.join(draft, 'file'), content());
    await fs.writeFile(path.join(draft, 'id'), git(draft, 'hash-object', 'file'));
  });
  return { file: path.join(folder, 'file'), id: await fs.readFile(path.join(folder, 'id'), 'utf8') };
}

/** Git's view of a repository's objects and refs. */
async function contentsOf(gitDir: string): Promise<string> {
  const ids = await gitAll(gitDir, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  return (await sameBytes([...ids, ...(await gitAll(gitDir, ['for-each-ref']))])).digest;
}

async function checkedContentsOf(gitDir: string): Promise<Answer> {
  await gitAll(gitDir, ['fsck', '--full', '--no-dangling', '--no-progress']);
  return { digest: await contentsOf(gitDir) };
}

async function populatedBucket(folder: string, task: 'copy-in' | 'store', subject: string): Promise<string> {
  const location = bucketIn(folder);
  await runDriver(folder, task, location, subject);
  return location;
}

export default [
  {
    name: 'bucket-copy-in',
    group: 'bucket',
    title: 'Copy a repository into a bucket',
    targets: { requests: 499 },
    async prepare({ repository, folder, scratch }) {
      const { gitDir } = await repository();
      const location = bucketIn(scratch);
      return driverContest(['copy-in', location, gitDir], await contentsOf(gitDir), async () => {
        const back = path.join(scratch, 'back');
        await runDriver(folder, 'copy-out', location, back);
        return { digest: await contentsOf(back) };
      });
    },
  },
  {
    name: 'bucket-copy-out',
    group: 'bucket',
    title: 'Copy a repository out of a bucket, to pass git fsck --full',
    targets: { requests: 499 },
    async prepare({ repository, folder, scratch }) {
      const { gitDir } = await repository();
      const args = ['copy-out', await populatedBucket(folder, 'copy-in', gitDir), scratch];
      return driverContest(args, await contentsOf(gitDir), () => checkedContentsOf(scratch));
    },
  },
  {
    name: 'bucket-cold-read',
    group: 'bucket',
    title: 'Open a bucket and read one blob',
    targets: { requests: 8 },
    async prepare({ repository, folder }) {
      const source = await repository();
      const id = (await source.sample(folder, 'blob')).ids[0]!;
      return driverContest(
        ['read', await populatedBucket(folder, 'copy-in', source.gitDir), id],
        id,
        async ({ result }) => {
          const content = Buffer.from(result as string, 'base64');
          return { digest: (await gitAll(source.gitDir, ['hash-object', '--stdin'], [content])).join() };
        },
      );
    },
  },
  {
    name: 'bucket-insert',
    group: 'bucket',
    title: 'Store a 1 GiB file again, with 100 bytes inserted',
    targets: { growthPercent: 2, peakMiB: 256 },
    async prepare({ scratch }) {
      const [before, after] = [await noiseFile(1024), await noiseFile(1024, 'x'.repeat(100))];
      const contest = driverContest(['store', bucketIn(scratch), after.file], after.id, ({ result, bytesSent }) => ({
        digest: result as string,
        counts: { growthPercent: (100 * bytesSent) / (1024 * MiB) },
      }));
      return { ...contest, beforeRun: async () => void (await populatedBucket(scratch, 'store', before.file)) };
    },
  },
  {
    name: 'bucket-giant-in',
    group: 'bucket-giant',
    title: 'Store a 6 GiB file in a bucket',
    targets: GIANT_TARGETS,
    async prepare({ scratch }) {
      const { file, id } = await noiseFile(GIANT);
      return driverContest(['store', bucketIn(scratch), file], id, ({ result }) => ({ digest: result as string }));
    },
  },
  {
    name: 'bucket-giant-out',
    group: 'bucket-giant',
    title: 'Stream a 6 GiB file out of a bucket',
    targets: GIANT_TARGETS,
    async prepare({ folder }) {
      const { file, id } = await noiseFile(GIANT);
      return {
        contestants: [ourCommand(['-C', await populatedBucket(folder, 'store', file), 'cat-file', 'blob', id], {})],
        answer: (output) => sameBytes(output, `blob ${GIANT * MiB}\0`),
        expected: id,
      };
    },
  },
] satisfies Workload[];

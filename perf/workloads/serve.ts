import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { sameBytes, sameObjects } from '../answers.js';
import { nodeScript, ourCommand, type ProcessOptions } from '../contestants.js';
import { git, gitAll, initBare } from '../git.js';
import { noiseCommit } from '../inputs/noise-commit.js';
import { Repository } from '../repository.js';
import { runProcess } from '../run-process.js';
import { packIn } from '../side-band.js';
import type { Command, Contestant, Workload } from '../workload.js';

const CLONES = 20;

function ourServer(args: readonly string[], processOptions: ProcessOptions): Contestant {
  return { name: 'gitdb-ts server', role: 'ours', command: nodeScript('drivers/serve.js', args, processOptions) };
}

/** Returns options to run in the repository with a clone request as input. Without prefixes it wants every ref. */
export async function cloneRequest(
  { gitDir, objectFormat }: Repository,
  folder: string,
  prefixes: readonly string[] = [],
): Promise<ProcessOptions> {
  const tips = new Set(await gitAll(gitDir, ['for-each-ref', '--format=want %(objectname)', ...prefixes]));
  const packets = (...lines: string[]): string =>
    lines.map((line) => `${(line.length + 5).toString(16).padStart(4, '0')}${line}\n`).join('');
  const command = packets('command=fetch', `object-format=${objectFormat}`);
  const wants = [...tips].map((line) => packets(line)).join('');
  const input = path.join(folder, 'request');
  fs.writeFileSync(
    input,
    `${command}0001${packets('thin-pack', 'no-progress', 'ofs-delta')}${wants}${packets('done')}0000`,
  );
  return { cwd: gitDir, input };
}

/** A copy after our gc, whose bitmaps both servers then use. */
async function afterOurGc(original: Repository, folder: string): Promise<Repository> {
  const copy = path.join(folder, 'copy.git');
  fs.mkdirSync(copy);
  original.copyTo(copy);
  await runProcess(ourCommand(['gc'], { cwd: copy }).command as Command, folder, text);
  return new Repository(copy);
}

function cloneRow(name: string, title: string, prefixes: readonly string[], isAfterGc = false): Workload {
  return {
    name,
    group: 'serving',
    title,
    targets: { ratio: isAfterGc ? 1 : 1.5, sizeRatio: 1.1 },
    async prepare({ repository, folder, scratch }) {
      const served = isAfterGc ? await afterOurGc(await repository(), folder) : await repository();
      const processOptions = await cloneRequest(served, folder, prefixes);
      const args = ['upload-pack', '--stateless-rpc', '.'];
      return {
        contestants: [
          {
            name: 'git',
            role: 'baseline',
            command: { program: 'git', args, env: { GIT_PROTOCOL: 'version=2' }, ...processOptions },
          },
          ourServer(['respond'], processOptions),
        ],
        answer: (output) => sameObjects(packIn(output), scratch, served.objectFormat),
      };
    },
  };
}

export default [
  cloneRow('serve-clone', 'Produce the response to a clone of every ref', []),
  cloneRow('serve-branches', 'Produce the response to a clone of the branches and tags', ['refs/heads', 'refs/tags']),
  cloneRow('serve-clone-after-gc', 'A clone of every ref, after our gc', [], true),
  cloneRow(
    'serve-branches-after-gc',
    'A clone of the branches and tags, after our gc',
    ['refs/heads', 'refs/tags'],
    true,
  ),
  {
    name: 'serve-twenty',
    group: 'serving',
    title: 'Produce the responses to twenty clones at once',
    async prepare({ repository, folder }) {
      const processOptions = await cloneRequest(await repository(), folder);
      // Each pack must equal that of a single clone, which `serve-clone` validates with git.
      let alone = '';
      const lone = nodeScript('drivers/serve.js', ['respond'], processOptions);
      await runProcess(lone, folder, async (output) => (alone = (await sameBytes(packIn(output))).digest));
      return {
        contestants: [ourServer(['respond-to-many', String(CLONES)], processOptions)],
        answer: async (output) => ({ digest: await text(output) }),
        expected: `${alone}\n`.repeat(CLONES),
      };
    },
  },
  {
    name: 'serve-blob',
    group: 'serving',
    title: 'Git pushes a 1 GiB blob and clones it',
    targets: { peakMiB: 192 },
    async prepare({ scratch }) {
      const source = await noiseCommit();
      const [served, clone] = [path.join(scratch, 'served'), path.join(scratch, 'clone')];
      const contentsOf = (gitDir: string): string => git(gitDir, 'ls-tree', '--long', 'main');
      return {
        contestants: [ourServer(['push-and-clone', source, clone], { cwd: served })],
        beforeRun: () => void initBare(served),
        // Git has hashed what it cloned.
        answer: async (output) => ({ digest: (await text(output)) + contentsOf(clone) }),
        expected: contentsOf(source),
      };
    },
  },
] satisfies Workload[];

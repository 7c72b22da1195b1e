import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { bothCommands } from '../contestants.js';
import { git, initBare } from '../git.js';
import { serveWithGit } from '../http-backend.js';
import { noiseCommit } from '../inputs/noise-commit.js';
import { peers } from '../peers.js';
import type { Answer, Contestant, Workload } from '../workload.js';

/** Requests go to loopback, whatever proxy the machine has. */
export function direct(contestants: readonly Contestant[]): Contestant[] {
  return contestants.map((each) => ({ ...each, command: { ...each.command, env: { no_proxy: '127.0.0.1' } } }));
}

/** The answer is what git finds in the result, once the process has ended. */
function gitSays(gitDir: string, ...args: string[]): (output: Readable) => Promise<Answer> {
  return async (output) => {
    await text(output);
    return { digest: git(fs.existsSync(`${gitDir}/.git`) ? `${gitDir}/.git` : gitDir, ...args) };
  };
}

export default [
  {
    name: 'clone',
    group: 'client',
    title: 'A bare clone from git http-backend',
    targets: { ratio: 0.7 },
    async prepare({ repository, scratch }) {
      const url = await serveWithGit((await repository()).gitDir);
      const others = peers(['clone', url], { cwd: scratch }).filter(({ name }) =>
        /^(isomorphic-git|tsgit)$/.test(name),
      );
      return {
        contestants: direct([...bothCommands(['clone', '-q', '--bare', url, '.'], { cwd: scratch }), ...others]),
        // The libraries name their refs differently, so only HEAD's history is compared.
        answer: gitSays(scratch, 'rev-list', '--objects', '--count', 'HEAD'),
      };
    },
  },
  {
    name: 'clone-blob',
    group: 'client-blobs',
    title: 'Clone a 1 GiB blob from git http-backend',
    targets: { peakMiB: 128 },
    async prepare({ scratch }) {
      const url = await serveWithGit(await noiseCommit());
      return {
        contestants: direct(bothCommands(['clone', '-q', '--bare', '-b', 'main', url, '.'], { cwd: scratch })),
        answer: gitSays(scratch, 'ls-tree', '--long', 'main'),
      };
    },
  },
  {
    name: 'push-blob',
    group: 'client-blobs',
    title: 'Push a 1 GiB blob to git http-backend',
    targets: { peakMiB: 128 },
    async prepare({ scratch }) {
      const target = path.join(scratch, 'target');
      const args = ['push', '-q', await serveWithGit(target), 'main'];
      return {
        contestants: direct(bothCommands(args, { cwd: await noiseCommit() })),
        // The server then keeps the pack, where it would otherwise deflate the blob again.
        beforeRun: () => void git(initBare(target), 'config', 'receive.unpackLimit', '1'),
        answer: gitSays(target, 'ls-tree', '--long', 'main'),
      };
    },
  },
] satisfies Workload[];

import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { sameBytes } from '../answers.js';
import { bothCommands, type ProcessOptions } from '../contestants.js';
import { git } from '../git.js';
import { peers } from '../peers.js';
import type { Answer, Command, Contest, Contestant, Targets, Workload } from '../workload.js';

/** The other libraries order commits of equal date in their own ways. */
async function sameCommits(input: Readable): Promise<Answer> {
  const ids: string[] = [];
  for await (const line of createInterface({ input })) ids.push(line.replace(/^commit /, ''));
  return sameBytes(ids.sort());
}

const walkers = (args: string[], processOptions: ProcessOptions): Contestant[] =>
  peers(['log', ...args], processOptions).filter(({ name }) => name === 'isomorphic-git' || name === 'tsgit');

function pipedToHead(contestant: Contestant): Contestant {
  const { program, args, cwd } = contestant.command as Command;
  return { ...contestant, command: { program: 'sh', args: ['-c', '"$@" | head -1', 'sh', program, ...args], cwd } };
}

/** `Makefile`, or else the first file at the top of HEAD. */
function fileToLog(gitDir: string): string {
  const entries = git(gitDir, 'ls-tree', '-z', 'HEAD').split('\0');
  const files = entries.flatMap((entry) => /^100\d+ blob \w+\t(.*)/s.exec(entry)?.[1] ?? []);
  return files.includes('Makefile') ? 'Makefile' : (files[0] ?? entries[0]!.replace(/^[^\t]*\t/, ''));
}

function row(name: string, title: string, targets: Targets, contest: (options: { cwd: string }) => Contest): Workload {
  return {
    name,
    group: 'history',
    title,
    targets: { ...targets, peakMiB: 192 },
    prepare: async (setting) => contest({ cwd: (await setting.repository()).gitDir }),
  };
}

export default [
  row('rev-list', 'List every commit of HEAD', { ratio: 1 }, (processOptions) => ({
    contestants: [...bothCommands(['rev-list', 'HEAD'], processOptions), ...walkers([], processOptions)],
    answer: sameCommits,
  })),
  row('log-raw', 'Every commit with its changed files', { ratio: 1 }, (processOptions) => ({
    contestants: bothCommands(['log', '--raw'], processOptions),
  })),
  row('log-patch', 'Every commit with its patch', { ratio: 1 }, (processOptions) => ({
    contestants: bothCommands(['log', '-p'], processOptions),
  })),
  row('log-path', 'The history of one file', { ratio: 1.5 }, (processOptions) => ({
    contestants: bothCommands(['log', '--', fileToLog(processOptions.cwd)], processOptions),
  })),
  row('log-first-line', 'log | head -1', { seconds: 0.2 }, (processOptions) => ({
    contestants: [...bothCommands(['log'], processOptions).map(pipedToHead), ...walkers(['1'], processOptions)],
    answer: sameCommits,
  })),
];

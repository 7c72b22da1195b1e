import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { sameBytes } from './answers.js';
import type { Options } from './options.js';
import { type Cost, runProcess } from './run-process.js';
import type { Answer, Command, Contest, Contestant, Setting } from './workload.js';

export interface Run extends Cost {
  readonly stallMilliseconds: number | undefined;
}

/** One contestant's results. One with a `problem` has no runs. */
export interface Entry extends Pick<Contestant, 'name' | 'role'> {
  problem?: string;
  sizes?: Answer['sizes'];
  counts?: Answer['counts'];
  runs: Run[];
}

type Rounds = Pick<Options, 'runs' | 'peerRuns'>;
type Folders = Pick<Setting, 'scratch' | 'folder'>;

/** Checks every contestant's answer, which also warms the page cache, then times them in turn, round by round. */
export async function race(contest: Contest, { runs, peerRuns }: Rounds, folders: Folders): Promise<Entry[]> {
  const entries = contest.contestants.map(({ name, role }): Entry => ({ name, role, runs: [] }));

  async function forEachRemaining(
    step: (entry: Entry, command: Command, contestant: Contestant) => Promise<void>,
  ): Promise<void> {
    for (const [index, contestant] of contest.contestants.entries()) {
      const [entry, { command }] = [entries[index]!, contestant];
      if ('missing' in command) entry.problem = `missing: ${command.missing}`;
      else if (!entry.problem) {
        fs.rmSync(folders.scratch, { recursive: true, force: true });
        fs.mkdirSync(folders.scratch);
        await contest.beforeRun?.();
        await step(entry, command, contestant).catch((error: Error) => {
          entry.problem = `failed: ${error.message}`;
          entry.runs = [];
        });
      }
    }
  }

  let expected = contest.expected;
  const digestOutput = contest.answer ?? sameBytes;
  const reference = contest.contestants.find(({ idle }) => !idle);
  await forEachRemaining(async (entry, command, contestant) => {
    if (contestant.idle || contest.skipsAnswer) return;
    let answer: Answer | undefined;
    await runProcess(command, folders.folder, async (output: Readable) => (answer = await digestOutput(output)));
    if (contestant === reference) expected ??= answer!.digest;
    if (expected === undefined) throw new Error(`there is no answer from ${reference!.name} to compare with`);
    if (answer!.digest !== expected && !contestant.unchecked) throw new Error('it gives different bytes');
    entry.sizes = answer!.sizes;
    entry.counts = answer!.counts;
  });

  for (let round = 0; round < runs; round++) {
    await forEachRemaining(async (entry, command, { role, watchStalls }) => {
      if (role === 'peer' && round >= peerRuns) return;
      entry.runs.push(await timedRun(command, folders.folder, watchStalls));
    });
  }
  return entries;
}

async function timedRun(command: Command, folder: string, watchStalls = false): Promise<Run> {
  if (!watchStalls) return { ...(await runProcess(command, folder)), stallMilliseconds: undefined };
  const file = path.join(folder, 'stall');
  const probe = new URL('drivers/stall-probe.js', import.meta.url).href;
  fs.rmSync(file, { force: true });
  const env = { ...command.env, NODE_OPTIONS: `--import=${probe}`, STALL_FILE: file };
  const cost = await runProcess({ ...command, env }, folder);
  return { ...cost, stallMilliseconds: Number(fs.readFileSync(file, 'utf8')) };
}

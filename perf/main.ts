import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { git } from './git.js';
import { generatedHistory } from './inputs/history.js';
import { type Options, parseOptions } from './options.js';
import { peerVersions } from './peers.js';
import { race } from './race.js';
import { drawChart } from './report/chart.js';
import { type Results, type Row, summarise } from './report/results.js';
import { formatRow } from './report/table.js';
import { Repository } from './repository.js';
import { GNU_TIME } from './run-process.js';
import type { Setting, Workload } from './workload.js';

async function measureRow(workload: Workload, setting: Setting, options: Options): Promise<Row> {
  const { name, title } = workload;
  try {
    const contest = await workload.prepare(setting);
    const contestants = contest.contestants.filter((each) => each.role !== 'peer' || options.peers.includes(each.name));
    const entries = await race({ ...contest, contestants }, options, setting).finally(contest.close);
    const targets = contest.targets ?? workload.targets ?? {};
    return { name, title, objects: contest.objects, targets, contestants: summarise(entries, targets) };
  } catch (error) {
    return { name, title, problem: (error as Error).message, targets: {}, contestants: [] };
  }
}

function describeMachine(): Results['machine'] {
  return {
    system: `${os.type()} ${os.arch()}`,
    processor: os.cpus()[0]?.model ?? 'unknown',
    cores: os.availableParallelism(),
    memoryGiB: Math.round(os.totalmem() / 2 ** 30),
  };
}

async function benchmark(options: Options, temporary: string): Promise<Results> {
  const versions = { node: process.versions.node, git: git('.', 'version').replace('git version ', '') };
  let repository = options.repository === undefined ? undefined : new Repository(options.repository);
  const rows: Row[] = [];
  if (!GNU_TIME) console.error('Peak memory is left out: it needs GNU time, as "time" or "gtime".');
  for (const workload of options.workloads) {
    const folder = fs.mkdtempSync(path.join(temporary, 'row-'));
    const setting: Setting = {
      repository: async () => (repository ??= new Repository(await generatedHistory())),
      folder,
      scratch: path.join(folder, 'scratch'),
    };
    rows.push(await measureRow(workload, setting, options));
    console.log(formatRow(rows.at(-1)!));
    fs.rmSync(folder, { recursive: true });
  }
  return {
    version: 1,
    date: new Date().toISOString(),
    machine: describeMachine(),
    versions: { ...versions, ...peerVersions() },
    repository: repository && {
      name: path.basename(options.repository ?? 'generated'),
      objects: repository.objectCount,
    },
    runs: options.runs,
    peerRuns: options.peerRuns,
    rows,
  };
}

async function main(): Promise<number> {
  const options = await parseOptions(process.argv.slice(2));
  if (typeof options === 'string') {
    process.stdout.write(options);
    return 0;
  }
  fs.mkdirSync(options.out, { recursive: true });
  const temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'gitdb-bench-'));
  process.on('exit', () => fs.rmSync(temporary, { recursive: true, force: true, maxRetries: 3 }));
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => process.exit(128 + os.constants.signals[signal]));

  const results = await benchmark(options, temporary);
  fs.writeFileSync(path.join(options.out, 'results.json'), `${JSON.stringify(results, undefined, 2)}\n`);
  fs.writeFileSync(path.join(options.out, 'results.svg'), drawChart(results));
  console.log(`Wrote results.json and results.svg in ${options.out}`);
  const failed = (row: Row): boolean => row.contestants.some(({ role, problem }) => problem && role !== 'peer');
  return results.rows.some((row) => row.problem ?? failed(row)) ? 1 : 0;
}

process.exitCode = await main().catch((error: Error) => {
  console.error(`bench: ${error.message}`);
  return 2;
});

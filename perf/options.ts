import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { SOURCE } from './paths.js';
import { PEER_NAMES } from './peers.js';
import type { Workload } from './workload.js';

export interface Options {
  readonly repository: string | undefined;
  readonly workloads: readonly Workload[];
  readonly runs: number;
  readonly peerRuns: number;
  readonly peers: readonly string[];
  readonly out: string;
}

/** The options, or the help page if that was asked for. */
export async function parseOptions(args: string[]): Promise<Options | string> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      only: { type: 'string', multiple: true, default: ['main'] },
      runs: { type: 'string', default: '5' },
      'peer-runs': { type: 'string', default: '3' },
      peers: { type: 'string', multiple: true, default: ['all'] },
      out: { type: 'string', default: path.join(SOURCE, 'results') },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const known = await loadWorkloads();
  if (values.help) return helpPage(known);
  if (positionals.length > 1) throw new Error('give one repository, and separate rows or peers with commas');
  const runs = wholeNumber('--runs', values.runs);

  const workloads = namesIn(values.only).flatMap((wanted) => {
    const matching = known.filter(({ name, group }) => [name, group, 'all'].includes(wanted));
    if (matching.length === 0) throw new Error(`no row or group is called '${wanted}' (see --help)`);
    return matching;
  });
  const peers = namesIn(values.peers).flatMap((wanted) => {
    if (![...PEER_NAMES, 'all', 'none'].includes(wanted)) throw new Error(`no peer is called '${wanted}' (see --help)`);
    return PEER_NAMES.filter((name) => wanted === name || wanted === 'all');
  });
  // npm runs scripts in the package's folder, and says where the user was.
  const resolve = (file: string): string => path.resolve(process.env.INIT_CWD ?? '.', file);
  return {
    repository: positionals.map(resolve)[0],
    workloads: [...new Set(workloads)],
    runs,
    peerRuns: Math.min(wholeNumber('--peer-runs', values['peer-runs']), runs),
    peers,
    out: resolve(values.out),
  };
}

function wholeNumber(option: string, text: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`${option} takes a whole number, not '${text}'`);
  return Number(text);
}

function namesIn(lists: readonly string[]): string[] {
  return lists.flatMap((list) => list.trim().split(/[\s,]+/));
}

async function loadWorkloads(): Promise<Workload[]> {
  // The source folder is listed, because the build keeps the output of deleted files.
  const files = fs.readdirSync(path.join(SOURCE, 'workloads')).filter((file) => file.endsWith('.ts'));
  const load = (file: string): Promise<{ default: Workload | Workload[] }> =>
    import(`./workloads/${file.slice(0, -3)}.js`);
  return (await Promise.all(files.sort().map(load))).flatMap((module) => module.default);
}

function helpPage(workloads: readonly Workload[]): string {
  const groups = [...new Set(['main', ...workloads.map(({ group }) => group)])].map((wanted) => {
    const rows = workloads.filter(({ group }) => group === wanted);
    return `Group ${wanted}\n${rows.map(({ name, title }) => `  ${name.padEnd(30)}${title}\n`).join('')}`;
  });
  return `usage: npm run bench -- [<repository>] [<options>]

Measures a repository, or a generated one, against git and other libraries.

  --only <rows>    rows or groups, separated by commas, or all (default: main)
  --runs <n>       timed runs of each contestant; 0 only checks the answers (default: 5)
  --peer-runs <n>  at most this many of them for the other libraries (default: 3)
  --peers <names>  all (default), none, or some of ${PEER_NAMES.join(', ')}
  --out <folder>   where results.json and results.svg go (default: perf/results)

${groups.join('\n')}`;
}

import fs from 'node:fs';
import path from 'node:path';
import { nodeScript, ourCommand } from '../contestants.js';
import { git, gitAll, initBare } from '../git.js';
import { serveWithGit } from '../http-backend.js';
import { manyObjects } from '../inputs/many-objects.js';
import { Repository } from '../repository.js';
import type { Contest, Setting, Workload } from '../workload.js';
import { busiestFile } from './blame.js';
import { direct } from './client.js';
import { cloneRequest } from './serve.js';

const CEILING = '--memory=32m';

type Job = (repository: Repository, setting: Setting) => Contest | Promise<Contest>;

function run({ gitDir }: Repository, args: readonly string[], input?: string): Contest {
  return { contestants: [ourCommand([CEILING, ...args], { cwd: gitDir, ...(input && { input }) })] };
}

const command =
  (...args: string[]): Job =>
  (repository) =>
    run(repository, args);

const copyTo =
  (scheme: string, name: string): Job =>
  (repository, { scratch }) =>
    run(repository, ['copy', '.', scheme + path.join(scratch, name)]);

/** The index is kept in the scratch folder, so each run builds it, and the repository is only read. */
const searching =
  (...args: string[]): Job =>
  (repository, { scratch }) =>
    run(repository, ['search', '--index', path.join(scratch, 'index'), ...args]);

function remoteCommand(cwd: string, ...args: string[]): Contest {
  return { contestants: direct([ourCommand([CEILING, ...args], { cwd })]) };
}

const rootCommit = (gitDir: string): string => git(gitDir, 'rev-list', '--first-parent', '--max-parents=0', 'HEAD');

const WHOLE_PACK_JOBS: Readonly<Record<string, Job>> = {
  scan: command('cat-file', '--batch-all-objects', '--unordered', '--batch'),
  verify: command('verify'),
  'index-pack'(repository, { scratch }) {
    const args = ['index-pack', `--object-format=${repository.objectFormat}`, '-o', path.join(scratch, 'pack.idx')];
    return { contestants: [ourCommand([CEILING, ...args, repository.packs()[0]], { cwd: scratch })] };
  },
};

const JOBS: Readonly<Record<string, Job>> = {
  ...WHOLE_PACK_JOBS,
  sizes: command('cat-file', '--batch-all-objects', '--batch-check'),
  'by-id': async (repository, { folder }) =>
    run(repository, ['cat-file', '--batch'], (await repository.sample(folder)).file),
  stats: command('stats'),
  'rev-list': command('rev-list', '--all', '--objects'),
  log: command('log', '--raw'),
  'log-patch': command('log', '-p'),
  diff: (repository) => run(repository, ['diff', rootCommit(repository.gitDir), 'HEAD']),
  show: command('show', '--first-parent', '-100', 'HEAD'),
  blame: async (repository) => run(repository, ['blame', 'HEAD', '--', await busiestFile(repository.gitDir)]),
  'last-modified': command('last-modified', '-r'),
  grep: command('grep', '-n', 'e', 'HEAD'),
  'grep-history': command('grep', '--unreachable', 'TODO'),
  search: searching('e'),
  'search-commits': searching('--commits', '@'),
  archive: command('archive', '--format=tar.gz', 'HEAD'),
  extract: (repository, { scratch }) => run(repository, ['extract', 'HEAD', '-o', scratch]),
  async 'pack-objects'(repository, { folder }) {
    const input = path.join(folder, 'objects');
    fs.writeFileSync(input, `${(await gitAll(repository.gitDir, ['rev-list', '--objects', '--all'])).join('\n')}\n`);
    return run(repository, ['pack-objects', '--stdout'], input);
  },
  gc: ({ gitDir }, { scratch }) => ({
    beforeRun: () => void git(scratch, 'clone', '-q', '--mirror', '--no-hardlinks', gitDir, '.'),
    contestants: [ourCommand([CEILING, 'gc', '--prune'], { cwd: scratch })],
  }),
  'copy-folder': copyTo('', 'copy.git'),
  'copy-sqlite': copyTo('', 'copy.db'),
  'copy-bucket': copyTo('bucket:', 'bucket'),
  bundle: (repository, { scratch }) => run(repository, ['bundle', 'create', path.join(scratch, 'all.bundle'), '--all']),
  clone: async ({ gitDir }, { scratch }) =>
    remoteCommand(scratch, 'clone', '-q', '--bare', await serveWithGit(gitDir), '.'),
  fetch: async ({ gitDir }, { scratch }) => ({
    ...remoteCommand(scratch, 'fetch', '-q', await serveWithGit(gitDir), '+refs/*:refs/*'),
    beforeRun: () => void initBare(scratch),
  }),
  push: async ({ gitDir }, { scratch }) => ({
    ...remoteCommand(gitDir, 'push', '-q', await serveWithGit(scratch), 'refs/*:refs/*'),
    beforeRun: () => void initBare(scratch),
  }),
  async serve(repository, { folder }) {
    const command = nodeScript('drivers/serve.js', [CEILING, 'respond'], await cloneRequest(repository, folder));
    return { contestants: [{ name: 'gitdb-ts server', role: 'ours', command }] };
  },
};

function rowsOf(
  group: string,
  jobs: Readonly<Record<string, Job>>,
  inputOf: (setting: Setting) => Promise<Repository>,
  where = '',
): Workload[] {
  return Object.entries(jobs).map(([name, job]) => ({
    name: `${group}-${name}`,
    group,
    title: `${name} with ${CEILING}${where}`,
    targets: { peakMiB: 128 },
    prepare: async (setting) => ({ ...(await job(await inputOf(setting), setting)), skipsAnswer: true }),
  }));
}

const fiveMillion = async (): Promise<Repository> => new Repository(await manyObjects(5_000_000));

export default [
  ...rowsOf('memory', JOBS, (setting) => setting.repository()),
  ...rowsOf('memory-5m', WHOLE_PACK_JOBS, fiveMillion, ', in a generated pack of 5,000,000'),
];

import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { nodeScript } from '../contestants.js';
import { git, gitAll } from '../git.js';
import { startServer } from '../start-server.js';
import type { Contestant, Workload } from '../workload.js';

const CGIT = '/usr/lib/cgit/cgit.cgi';
/** Different pages of each kind, and how many times each is read. */
const PAGES = 10;
const ROUNDS = 20;
const READERS = 50;
const PAGES_PER_READER = 10;

/** One page, as each server spells it. */
interface PageUrls {
  readonly ours: string;
  readonly cgit: string;
}
type Kind = 'tree' | 'file' | 'log' | 'commit';

function spread<T>(items: readonly T[], count: number): T[] {
  return Array.from({ length: count }, (_, at) => items[Math.floor((at * items.length) / count)]!);
}

/** Folders and source files spread over HEAD, and recent commits. */
async function pagesOf(gitDir: string, kind: Kind, count: number): Promise<PageUrls[]> {
  const branch = git(gitDir, 'symbolic-ref', '--short', 'HEAD');
  if (kind === 'log' || kind === 'commit') {
    const ids = spread(await gitAll(gitDir, ['rev-list', '--no-merges', '-n', '1000', 'HEAD']), count);
    return ids.map((id) => ({ ours: `-/${kind}/${id}`, cgit: `url=r/${kind}/&id=${id}` }));
  }
  const all = await gitAll(gitDir, ['ls-tree', '-r', '--name-only', ...(kind === 'tree' ? ['-d'] : []), 'HEAD']);
  const plain = all.filter((name) => /^[\w./-]+$/.test(name));
  const sources = plain.filter((name) => name.startsWith('src/'));
  return spread(sources.length >= count ? sources : plain, count).map((name) => ({
    ours: `-/${kind === 'tree' ? 'tree' : 'blob'}/${branch}/${name}`,
    cgit: `url=r/tree/${name}&h=${branch}`,
  }));
}

function writeLines(file: string, lines: readonly string[]): string {
  fs.writeFileSync(file, `${lines.join('\n')}\n`);
  return file;
}

/** A shell starts cgit for each page, as a web server would, but with no HTTP to pay for. */
function cgit(gitDir: string, folder: string, queries: readonly string[]): Contestant {
  if (!fs.existsSync(CGIT)) return { name: 'cgit', role: 'baseline', command: { missing: "Debian's package cgit" } };
  const settings = ['cache-size=0', 'repo.url=r', `repo.path=${gitDir}`];
  const env = { CGIT_CONFIG: writeLines(path.join(folder, 'cgitrc'), settings) };
  // Cgit writes a status only for an error.
  const loop = 'while read -r query; do QUERY_STRING="$query" "$0"; done';
  const script = `${loop} | grep -a -E '^(Status: |Content-Type: text/html)' | uniq -c | awk '{ print $1 }'`;
  const input = writeLines(path.join(folder, 'queries'), queries);
  return { name: 'cgit', role: 'baseline', command: { program: 'sh', args: ['-c', script, CGIT], env, input } };
}

function pageRow(kind: Kind): Workload {
  return {
    name: `web-${kind}`,
    group: 'web',
    title: `Read ${PAGES} warm ${kind} pages, ${ROUNDS} times each`,
    targets: { ratio: 1 },
    async prepare({ repository, folder }) {
      const { gitDir } = await repository();
      const pages = await pagesOf(gitDir, kind, PAGES);
      const requests = Array.from({ length: ROUNDS }, () => pages).flat();
      const input = writeLines(
        path.join(folder, 'paths'),
        requests.map(({ ours }) => ours),
      );
      const { url, stop } = await startServer(['serve', gitDir, '--web']);
      const ours = (name: string, task: string): Contestant => ({
        name,
        role: 'ours',
        command: nodeScript('drivers/web.js', [task, url], { input }),
      });
      return {
        contestants: [
          cgit(
            gitDir,
            folder,
            requests.map((page) => page.cgit),
          ),
          ours('gitdb-ts server', 'in-turn'),
          ours('gitdb-ts server, page built anew', 'in-turn-rebuilt'),
        ],
        answer: async (output) => ({ digest: await text(output) }),
        expected: `${requests.length}\n`,
        close: stop,
      };
    },
  };
}

const KINDS = ['tree', 'file', 'log', 'commit'] as const;

export default [
  ...KINDS.map(pageRow),
  {
    name: 'web-fifty',
    group: 'web',
    title: `${READERS} readers at once read ${READERS * PAGES_PER_READER} pages of a new server`,
    targets: { peakMiB: 256 },
    async prepare({ repository, folder }) {
      const { gitDir } = await repository();
      const count = (READERS * PAGES_PER_READER) / KINDS.length;
      const byKind = await Promise.all(KINDS.map((kind) => pagesOf(gitDir, kind, count)));
      const paths = byKind[0]!.flatMap((_, at) => byKind.map((pages) => pages[at]!.ours));
      const input = writeLines(path.join(folder, 'paths'), paths);
      const command = nodeScript('drivers/web.js', ['at-once', String(READERS)], { cwd: gitDir, input });
      return {
        contestants: [{ name: 'gitdb-ts server', role: 'ours', command }],
        answer: async (output) => ({ digest: await text(output) }),
        expected: `${paths.length}\n`,
      };
    },
  },
] satisfies Workload[];

import path from 'node:path';
import { json, text } from 'node:stream/consumers';
import { sameBytes } from '../answers.js';
import { ourLibrary } from '../contestants.js';
import { gitAll } from '../git.js';
import { Random } from '../inputs/random.js';
import { runProcess } from '../run-process.js';
import type { Answer, Command, Workload } from '../workload.js';

const QUERY_COUNT = 20;
const SAMPLED_FILES = 100;
const UPDATE_COUNT = 5;
const GREP_EACH = 'for text; do git grep -FInz -e "$text" HEAD; done';

/** The files of HEAD that are not binary. Their names are left quoted, which keeps each on one line. */
async function textFilesOf(cwd: string): Promise<{ id: string; size: number }[]> {
  const names = new Set(await gitAll(cwd, ['grep', '-Il', '', 'HEAD']));
  return (await gitAll(cwd, ['ls-tree', '-rl', 'HEAD'])).flatMap((line) => {
    const [, id, size, name] = /^\d+ blob (\w+) +(\d+)\t(.*)$/.exec(line) ?? [];
    return names.has(`HEAD:${name}`) ? [{ id: id!, size: Number(size) }] : [];
  });
}

/** Draws from the distinct words of some random files, and if there are any, from those that match `preferred`. */
async function sampleWords(cwd: string, preferred: RegExp): Promise<string[]> {
  const [files, random, found] = [await textFilesOf(cwd), new Random(1), new Set<string>()];
  for (let count = 0; count < SAMPLED_FILES; count++) {
    const lines = await gitAll(cwd, ['cat-file', 'blob', files[random.below(files.length)]!.id]);
    for (const word of lines.join(' ').match(/\w{8,}/g) ?? []) found.add(word);
  }
  const words = [[...found].filter((word) => preferred.test(word)), [...found]].find((list) => list.length > 0);
  if (!words) throw new Error('the files of HEAD have no long words to search for');
  return Array.from({ length: QUERY_COUNT }, () => words[random.below(words.length)]!);
}

function querying(name: string, what: string, preferred: RegExp): Workload {
  return {
    name,
    group: 'search-index',
    title: `The lines of HEAD with each of ${QUERY_COUNT} random ${what}: one process with an index, or git grep for each`,
    targets: { ratio: 0.1 },
    async prepare({ repository, folder }) {
      const cwd = (await repository()).gitDir;
      const words = await sampleWords(cwd, preferred);
      const ours = ourLibrary('search-index', [path.join(folder, 'index'), 'query', ...words], { cwd });
      await runProcess(ours.command as Command, folder);
      const command = { program: 'sh', args: ['-c', GREP_EACH, 'sh', ...words], cwd };
      return {
        contestants: [{ name: 'git', role: 'baseline', command }, ours],
        answer: async (output) => sameBytes((await text(output)).split('\n').sort()),
      };
    },
  };
}

const updating: Workload = {
  name: 'search-update',
  group: 'search-index',
  title: `Build a search index, and add ${UPDATE_COUNT} commits one by one; the mean update is a share of the build`,
  async prepare({ repository, scratch }) {
    const cwd = (await repository()).gitDir;
    const commits = await gitAll(cwd, ['rev-list', '--first-parent', '--reverse', `-${UPDATE_COUNT + 1}`, 'HEAD']);
    if (commits.length < 2) throw new Error('HEAD has no parent');
    const textSize = (await textFilesOf(cwd)).reduce((sum, { size }) => sum + size, 0);
    const ours = ourLibrary('search-index', [path.join(scratch, 'index'), 'update', ...commits], { cwd });
    // With no match, git grep fails.
    const expected = await gitAll(cwd, ['grep', '-FIl', 'return', 'HEAD']).catch(() => []);
    return {
      contestants: [{ ...ours, watchStalls: true }],
      targets: { bytes: Math.floor(textSize / 3), updatePercent: 2 },
      answer: async (output) => (await json(output)) as Answer,
      expected: String(expected.length),
    };
  },
};

export default [
  querying('search-names', 'names with an underscore', /_/),
  querying('search-words', 'words', /./),
  updating,
];

import { text } from 'node:stream/consumers';
import { sameBytes } from '../answers.js';
import { gitCommand, ourCommand, ourLibrary } from '../contestants.js';
import { gitAll } from '../git.js';
import type { Workload } from '../workload.js';

const QUERY_COUNT = 10;

/** The longest word of each of some files, spread evenly over HEAD. Such a word is rare, as a key would be. */
async function rareWords(cwd: string): Promise<string[]> {
  const files = (await gitAll(cwd, ['grep', '-IlE', '[A-Za-z_]{8}', 'HEAD'])).filter((name) => !name.includes('"'));
  const words: string[] = [];
  for (let count = 0; count < QUERY_COUNT; count++) {
    const lines = await gitAll(cwd, ['cat-file', 'blob', files[Math.floor((count * files.length) / QUERY_COUNT)]!]);
    words.push(
      lines
        .join(' ')
        .match(/\w{8,60}/g)!
        .reduce((a, b) => (b.length > a.length ? b : a)),
    );
  }
  return words;
}

export default [
  {
    name: 'grep-head',
    group: 'grep',
    title: `The lines of HEAD with each of ${QUERY_COUNT} words: one open repository, or a git grep for each`,
    targets: { ratio: 1.5 },
    async prepare(setting) {
      const cwd = (await setting.repository()).gitDir;
      const words = await rareWords(cwd);
      const args = ['-c', 'for text; do git grep -FInz -e "$text" HEAD; done', 'sh', ...words];
      return {
        contestants: [
          { name: 'git', role: 'baseline', command: { program: 'sh', args, cwd } },
          ourLibrary('grep', words, { cwd }),
        ],
        answer: async (output) => sameBytes([await text(output)]),
      };
    },
  },
  {
    name: 'grep-history',
    group: 'grep',
    title: 'Find a word in all of history, against log --all -S; both must end at the same commit',
    targets: { ratio: 1, peakMiB: 192 },
    async prepare(setting) {
      const cwd = (await setting.repository()).gitDir;
      const word = (await rareWords(cwd))[1]!;
      return {
        contestants: [
          gitCommand(['log', '--all', '--format=%x09%h:', `-S${word}`], { cwd }),
          ourCommand(['grep', '--all-history', '-F', word], { cwd }),
        ],
        answer: async (output) => ({ digest: /[\t ]([\da-f]{7,}):.*\n$/.exec(await text(output))![1]! }),
      };
    },
  },
] satisfies Workload[];

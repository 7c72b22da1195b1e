import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { sameBytes } from '../answers.js';
import { gitCommand, ourLibrary } from '../contestants.js';
import { gitAll } from '../git.js';
import { peers } from '../peers.js';
import type { Workload } from '../workload.js';

const COMMIT_COUNT = 300;

export default {
  name: 'diff-trees',
  group: 'history',
  title: `The changed files of ${COMMIT_COUNT} commits, one call each`,
  targets: { peakMiB: 192 },
  async prepare(setting) {
    const cwd = (await setting.repository()).gitDir;
    const input = path.join(setting.folder, 'pairs');
    const pairs = await gitAll(cwd, [
      'rev-list',
      `-${COMMIT_COUNT}`,
      '--parents',
      '--min-parents=1',
      '--no-merges',
      'HEAD',
    ]);
    fs.writeFileSync(input, `${pairs.join('\n')}\n`);
    return {
      contestants: [
        gitCommand(['diff-tree', '--stdin', '-r', '-z', '--name-only', '--no-commit-id'], { cwd, input }),
        ourLibrary('gitdb-ts', ['diff'], { cwd, input }),
        ...peers(['diff'], { cwd, input }).filter(({ name }) => name === 'isomorphic-git' || name === 'tsgit'),
      ],
      // Isomorphic-git visits folders concurrently, so its order varies.
      answer: async (output) => sameBytes((await text(output)).split('\0').sort()),
    };
  },
} satisfies Workload;

import { Readable } from 'node:stream';
import { sameBytes } from '../answers.js';
import { ourCommand } from '../contestants.js';
import { git, gitAll } from '../git.js';
import type { Workload } from '../workload.js';

/** Git's gc computes no changed-path filters unless the commit-graph has them already. */
const GIT_GC =
  'git -c gc.writeCommitGraph=false gc -q --no-prune && git commit-graph write --reachable --changed-paths';

export default {
  name: 'gc',
  group: 'maintenance',
  title: 'Repack a bare repository, with bitmaps, a commit-graph and changed-path filters',
  async prepare({ repository, scratch }) {
    const source = await repository();
    return {
      contestants: [
        { name: 'git', role: 'baseline', command: { program: 'sh', args: ['-c', GIT_GC], cwd: scratch } },
        ourCommand(['gc'], { cwd: scratch }),
      ],
      objects: source.objectCount,
      beforeRun: () => source.copyTo(scratch),
      async answer() {
        git(scratch, 'commit-graph', 'verify', '--no-progress');
        const args = ['rev-list', '--all', '--objects', '--use-bitmap-index', '--count'];
        return sameBytes(Readable.from([]), `${git(scratch, ...args)} ${(await gitAll(scratch, ['show-ref'])).join()}`);
      },
    };
  },
} satisfies Workload;

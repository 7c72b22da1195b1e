import fs from 'node:fs';
import path from 'node:path';
import { sameObjects } from '../answers.js';
import { gitCommand, ourCommand } from '../contestants.js';
import { gitAll } from '../git.js';
import type { Targets, Workload } from '../workload.js';

function packing(name: string, title: string, flags: string[], targets: Targets): Workload {
  return {
    name,
    group: 'packing',
    title,
    targets,
    async prepare({ repository, folder, scratch }) {
      const { gitDir, objectFormat } = await repository();
      const processOptions = { cwd: gitDir, input: path.join(folder, 'objects') };
      const listing = await gitAll(gitDir, ['rev-list', '--objects', '--all']);
      fs.writeFileSync(processOptions.input, `${listing.join('\n')}\n`);
      const args = ['pack-objects', '--stdout', ...flags];
      return {
        // Git writes the smaller offset deltas only when asked.
        contestants: [gitCommand([...args, '--delta-base-offset'], processOptions), ourCommand(args, processOptions)],
        objects: listing.length,
        answer: (output) => sameObjects(output, scratch, objectFormat),
      };
    },
  };
}

export default [
  packing('pack-reuse', 'Write a pack, reusing deltas', [], { ratio: 2 }),
  packing('pack-afresh', 'Write a pack, finding new deltas', ['--no-reuse-delta'], { ratio: 2, sizeRatio: 1.15 }),
];

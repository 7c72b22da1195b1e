import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { sameBytes } from '../answers.js';
import { bothCommands } from '../contestants.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

export default {
  name: 'index-pack',
  group: 'main',
  title: 'Index a pack, two threads each',
  targets: { ratio: 0.6, extraPeakMiB: EXTRA_PEAK_MIB },
  async prepare(setting) {
    const repository = await setting.repository();
    const [pack] = repository.packs();
    const index = path.join(setting.scratch, 'pack.idx');
    const args = ['index-pack', '--threads=2', `--object-format=${repository.objectFormat}`, '-o', index, pack];
    const header = Buffer.alloc(12);
    const file = await fs.promises.open(pack);
    await file.read(header).finally(() => file.close());
    return {
      contestants: bothCommands(args, { cwd: setting.scratch }),
      objects: header.readUInt32BE(8),
      answer: async (output) => sameBytes([await text(output), fs.readFileSync(index)]),
    };
  },
} satisfies Workload;

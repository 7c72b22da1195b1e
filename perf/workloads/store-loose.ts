import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { sameBytes } from '../answers.js';
import { bothCommands } from '../contestants.js';
import { gitAll, initBare } from '../git.js';
import { cached } from '../inputs/cache.js';
import { Random } from '../inputs/random.js';
import { TextMaker } from '../inputs/text.js';
import { peers } from '../peers.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

const NAMES = Array.from({ length: 20_000 }, (_, n) => `${n}.c`);

function writeFiles(folder: string): void {
  const random = new Random(1);
  const maker = new TextMaker(random);
  for (const name of NAMES) {
    fs.writeFileSync(path.join(folder, name), `// ${name}\n${maker.lines(4 * random.skewed(50)).join('')}`);
  }
}

export default {
  name: 'store-loose',
  group: 'main',
  title: 'Store small blobs as loose objects',
  targets: { ratio: 1, extraPeakMiB: EXTRA_PEAK_MIB },
  async prepare({ folder, scratch }) {
    const files = await cached('small-files', writeFiles);
    const processOptions = { cwd: scratch, input: path.join(folder, 'paths') };
    fs.writeFileSync(processOptions.input, NAMES.map((name) => `${path.join(files, name)}\n`).join(''));
    return {
      contestants: [
        ...bothCommands(['hash-object', '-w', '--stdin-paths'], processOptions),
        ...peers(['store'], processOptions),
      ],
      objects: NAMES.length,
      beforeRun: () => void initBare(scratch),
      // The ids, and what git then reads from the repository.
      answer: async (output) =>
        sameBytes([
          await text(output),
          (await gitAll(scratch, ['cat-file', '--batch-all-objects', '--batch'])).join('\n'),
        ]),
    };
  },
} satisfies Workload;

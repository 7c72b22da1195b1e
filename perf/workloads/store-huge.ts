import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { bothCommands, ourLibrary } from '../contestants.js';
import { initBare } from '../git.js';
import { versionsOf } from '../inputs/blob-versions.js';
import { cached } from '../inputs/cache.js';
import type { Workload } from '../workload.js';

export default {
  name: 'blob-store',
  group: 'blobs',
  title: 'Store a 400 MiB file as a loose object',
  targets: { peakMiB: 128, stallMilliseconds: 50 },
  async prepare({ scratch }) {
    const [version] = versionsOf({ size: 400 * MiB, blockSize: 64 * KiB, edits: [] });
    const folder = await cached('huge-file', (made) =>
      pipeline(version!.content(), fs.createWriteStream(path.join(made, 'file'))),
    );
    const [file, processOptions] = [path.join(folder, 'file'), { cwd: scratch }];
    return {
      contestants: [
        ...bothCommands(['hash-object', '-w', file], processOptions),
        { ...ourLibrary('store-file', [file], processOptions), watchStalls: true },
      ],
      beforeRun: () => void initBare(scratch),
    };
  },
} satisfies Workload;

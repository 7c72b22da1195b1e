import { bothCommands } from '../contestants.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

export default {
  name: 'all-sizes',
  group: 'main',
  title: "Every object's type and size",
  async prepare(setting) {
    const { gitDir, objectCount } = await setting.repository();
    return {
      contestants: bothCommands(['cat-file', '--batch-all-objects', '--batch-check'], { cwd: gitDir }),
      objects: objectCount,
      // With fewer objects, starting Node is most of the time.
      targets: { ratio: objectCount >= 500_000 ? 1 : undefined, extraPeakMiB: EXTRA_PEAK_MIB },
    };
  },
} satisfies Workload;

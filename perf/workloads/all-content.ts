import { sameRecords } from '../answers.js';
import { bothCommands } from '../contestants.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

export default {
  name: 'all-content',
  group: 'main',
  title: "Every object's content",
  targets: { ratio: 0.4, extraPeakMiB: EXTRA_PEAK_MIB },
  async prepare(setting) {
    const { gitDir, objectCount } = await setting.repository();
    const contestants = bothCommands(['cat-file', '--batch-all-objects', '--unordered', '--batch'], { cwd: gitDir });
    return { contestants, objects: objectCount, answer: sameRecords };
  },
} satisfies Workload;

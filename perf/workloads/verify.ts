import { gitCommand, ourCommand } from '../contestants.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

export default {
  name: 'verify',
  group: 'main',
  title: 'Verify every object',
  targets: { ratio: 0.5, extraPeakMiB: EXTRA_PEAK_MIB },
  async prepare(setting) {
    const repository = await setting.repository();
    const place = { cwd: repository.gitDir };
    return {
      contestants: [gitCommand(['verify-pack', ...repository.packs()], place), ourCommand(['verify'], place)],
      objects: repository.objectCount,
      // The two word their reports differently. The exit status is the answer.
      answer: () => Promise.resolve({ digest: 'sound' }),
    };
  },
} satisfies Workload;

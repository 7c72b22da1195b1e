import { gitCommand, ourCommand } from '../contestants.js';
import { EXTRA_PEAK_MIB, type Workload } from '../workload.js';

export default {
  name: 'verify',
  group: 'main',
  title: 'Verify every object',
  targets: { ratio: 0.5, extraPeakMiB: EXTRA_PEAK_MIB },
  async prepare(setting) {
    const repository = await setting.repository();
    // Inside the repository, git would also read each object a second time, to compare it with itself.
    const args = ['verify-pack', `--object-format=${repository.objectFormat}`, ...repository.packs()];
    return {
      contestants: [gitCommand(args, { cwd: setting.scratch }), ourCommand(['verify'], { cwd: repository.gitDir })],
      objects: repository.objectCount,
      // The two reports differ in wording, so only the exit status is checked.
      answer: () => Promise.resolve({ digest: 'sound' }),
    };
  },
} satisfies Workload;

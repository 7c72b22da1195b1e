import { gitCommand, ourLibrary } from '../contestants.js';
import { git } from '../git.js';
import type { Workload } from '../workload.js';

export default {
  name: 'start-up',
  group: 'main',
  title: 'Open, read one object, exit',
  targets: { extraMilliseconds: 30 },
  async prepare(setting) {
    const repository = await setting.repository();
    const processOptions = { cwd: repository.gitDir };
    const id = (await repository.sample(setting.folder)).ids[0]!;
    const idle = { program: process.execPath, args: ['-e', '0'] };
    return {
      contestants: [
        { name: 'node -e 0', role: 'baseline', command: idle, idle: true },
        {
          ...gitCommand(['cat-file', git(processOptions.cwd, 'cat-file', '-t', id), id], processOptions),
          role: 'witness',
        },
        ourLibrary('read-one', [id], processOptions),
      ],
    };
  },
} satisfies Workload;

import { bothCommands } from '../contestants.js';
import { git } from '../git.js';
import type { Workload } from '../workload.js';

export default {
  name: 'last-modified',
  group: 'history',
  title: 'Date every file',
  targets: { ratio: 1, peakMiB: 192 },
  async prepare(setting) {
    const cwd = (await setting.repository()).gitDir;
    const hasCommand = git(cwd, '--list-cmds=builtins').split('\n').includes('last-modified');
    const [theirs, ours] = bothCommands(['last-modified', '-r'], { cwd });
    if (hasCommand) return { contestants: [theirs!, ours!] };
    return { contestants: [ours!, { ...theirs!, command: { missing: 'needs a git that has last-modified' } }] };
  },
} satisfies Workload;

import { bothCommands } from '../contestants.js';
import { gitAll } from '../git.js';
import { peers } from '../peers.js';
import type { Workload } from '../workload.js';

/** The file at HEAD that the last 3,000 commits changed most often. */
export async function busiestFile(gitDir: string): Promise<string> {
  const namesFrom = (...args: string[]): Promise<string[]> => gitAll(gitDir, ['-c', 'core.quotePath=false', ...args]);
  const counts = new Map((await namesFrom('ls-tree', '-r', '--name-only', 'HEAD')).map((name) => [name, 0]));
  for (const name of await namesFrom('log', '-3000', '--no-renames', '--name-only', '--format=')) {
    if (counts.has(name)) counts.set(name, counts.get(name)! + 1);
  }
  const [busiest] = [...counts].sort((a, b) => b[1] - a[1]);
  if (!busiest) throw new Error('this row needs a file at HEAD');
  return busiest[0];
}

export default {
  name: 'blame',
  group: 'history',
  title: "Blame the file that changes most often (tsgit's answer is not checked)",
  targets: { ratio: 1.5, peakMiB: 192 },
  async prepare(setting) {
    const processOptions = { cwd: (await setting.repository()).gitDir };
    const file = await busiestFile(processOptions.cwd);
    // It gives some lines to other commits than git does.
    const tsgit = peers(['blame', file], processOptions).find(({ name }) => name === 'tsgit');
    return {
      contestants: [
        ...bothCommands(['blame', '--porcelain', 'HEAD', '--', file], processOptions),
        ...(tsgit ? [{ ...tsgit, unchecked: true }] : []),
      ],
    };
  },
} satisfies Workload;

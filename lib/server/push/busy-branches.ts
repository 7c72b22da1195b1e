import path from 'node:path';
import { listIfPresent, readIfPresent } from '../../../streams/files.js';
import { refNameFromBytes } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';

/** Where a work tree whose HEAD is detached for a rebase or a bisection notes the branch that it will return to. */
const RETURN_FILES = ['rebase-merge/head-name', 'rebase-apply/head-name', 'BISECT_START'];

/** The branches that git counts as checked out. */
export async function busyBranches({ layout, storage }: Repository): Promise<Set<string>> {
  const branches = new Set(await storage.checkedOutBranches?.());
  if (layout?.commonDir === undefined) return branches;
  const linked = path.join(layout.commonDir, 'worktrees');
  for (const gitDir of [layout.commonDir, ...listIfPresent(linked).map((name) => path.join(linked, name))]) {
    for (const file of RETURN_FILES) {
      const content = readIfPresent(path.join(gitDir, file));
      if (content) branches.add(refNameFromBytes(content).replace(/^(?:refs\/heads\/)?(.*?)\n*$/s, 'refs/heads/$1'));
    }
  }
  return branches;
}

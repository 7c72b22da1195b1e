import path from 'node:path';
import { listIfPresent, readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import type { GitLayout } from '../gitdir/discover.js';
import { refNameFromBytes } from '../refs/names.js';
import type { RefStore } from '../refs/ref-store.js';

/** During a rebase or bisect HEAD is detached, and one of these files names the original branch. */
const ORIGINAL_BRANCH_FILES = ['rebase-merge/head-name', 'rebase-apply/head-name', 'BISECT_START'];

/** Returns the branches that git considers checked out in any work tree, plus `HEAD` if it is detached in this one. */
export async function findCheckedOutBranches(layout: GitLayout, refs: RefStore, isBare: boolean): Promise<Set<string>> {
  const { gitDir, commonDir } = layout;
  const branches = new Set<string>();
  if (commonDir === undefined) return branches;
  const linked = listIfPresent(path.join(commonDir, 'worktrees')).map((name) => `worktrees/${name}`);
  const heads = linked.map((folder) => `${folder}/HEAD`).filter((head) => statIfPresent(path.join(commonDir, head)));
  for (const head of isBare ? heads : [...heads, 'main-worktree/HEAD']) {
    const branch = await refs.follow(head);
    if (branch !== head) branches.add(branch);
  }
  if (gitDir !== commonDir || !isBare) branches.add(await refs.follow('HEAD'));
  for (const folder of ['', ...linked]) {
    for (const file of ORIGINAL_BRANCH_FILES) {
      const content = readIfPresent(path.join(commonDir, folder, file));
      if (content) branches.add(refNameFromBytes(content).replace(/^(?:refs\/heads\/)?(.*?)\n*$/s, 'refs/heads/$1'));
    }
  }
  return branches;
}

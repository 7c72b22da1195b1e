import path from 'node:path';
import { listIfPresent, readIfPresent, statIfPresent } from '../../streams/fs/files.js';
import type { GitLayout } from '../gitdir/discover.js';
import { refNameFromBytes } from '../refs/names.js';
import type { RefStore } from '../refs/ref-store.js';

/** Where a work tree whose HEAD is detached for a rebase or a bisection notes the branch that it will return to. */
const RETURN_FILES = ['rebase-merge/head-name', 'rebase-apply/head-name', 'BISECT_START'];

/** The branches that git counts as checked out, and this work tree's `HEAD` if that is detached. */
export async function findCheckedOut(layout: GitLayout, refs: RefStore, isBare: boolean): Promise<Set<string>> {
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
    for (const file of RETURN_FILES) {
      const content = readIfPresent(path.join(commonDir, folder, file));
      if (content) branches.add(refNameFromBytes(content).replace(/^(?:refs\/heads\/)?(.*?)\n*$/s, 'refs/heads/$1'));
    }
  }
  return branches;
}

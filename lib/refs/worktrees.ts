import path from 'node:path';
import type { GitConfig } from '../gitdir/config/config.js';
import type { Environment } from '../gitdir/environment.js';
import type { GitFolders } from '../gitdir/git-folder.js';
import { mergeByName } from './merge.js';

export type RefFolders = Pick<GitFolders, 'gitDir' | 'commonDir'>;

export const WORKTREE_PREFIXES = ['refs/bisect/', 'refs/rewritten/', 'refs/worktree/'];

/** Whether all work trees share the ref. HEAD and its like, and three folders of refs, belong to one work tree. */
export function isShared(name: string): boolean {
  return name.startsWith('refs/') && !WORKTREE_PREFIXES.some((prefix) => name.startsWith(prefix));
}

/** The git folder that holds a ref, and its name there: `worktrees/a/HEAD` is `HEAD` in the folder of work tree `a`. */
export function homeOf({ gitDir, commonDir }: RefFolders, fullName: string): { folder: string; name: string } {
  const [, main, linked, name = fullName] = /^(?:(main-worktree)|(worktrees\/[^/]+))\/(.*)/s.exec(fullName) ?? [];
  if (main || isShared(name)) return { folder: commonDir, name };
  return { folder: linked ? path.join(commonDir, linked) : gitDir, name };
}

/** What one work tree sees, given a way to list one git folder. */
export function listForWorktree<T extends { readonly name: string }>(
  { gitDir, commonDir }: RefFolders,
  list: (folder: string) => Iterable<T>,
): Iterable<T> {
  if (gitDir === commonDir) return list(commonDir);
  function* only(folder: string): Generator<T> {
    for (const item of list(folder)) {
      // A folder that could not be listed may hold refs of both kinds.
      if (isShared(item.name) === (folder === commonDir) || /^(refs\/)?$/.test(item.name)) yield item;
    }
  }
  return mergeByName([only(gitDir), only(commonDir)]);
}

/** Where a repository on this machine keeps its refs, and what governs them. */
export interface RefPlace {
  /** The repository's own folders. */
  readonly repository: RefFolders;
  /** Those that hold its refs: the same, unless its ref storage names a folder. */
  readonly folders: RefFolders;
  readonly config: GitConfig;
  readonly env: Environment;
}

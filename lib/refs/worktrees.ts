import path from 'node:path';
import type { GitConfig } from '../gitdir/config/config.js';
import type { Environment } from '../gitdir/environment.js';
import type { GitFolders } from '../gitdir/git-folder.js';
import { mergeByName } from './merge.js';

export type RefFolders = Pick<GitFolders, 'gitDir' | 'commonDir'>;

export const WORKTREE_PREFIXES = ['refs/bisect/', 'refs/rewritten/', 'refs/worktree/'];

/** Whether all work trees share the ref. Root refs such as HEAD, and `WORKTREE_PREFIXES`, are per-worktree. */
export function isSharedRef(name: string): boolean {
  return name.startsWith('refs/') && !WORKTREE_PREFIXES.some((prefix) => name.startsWith(prefix));
}

/** The git folder that holds a ref, and its name there: `worktrees/a/HEAD` is `HEAD` in the folder of work tree `a`. */
export function locateRef({ gitDir, commonDir }: RefFolders, fullName: string): { folder: string; name: string } {
  if (isSharedRef(fullName)) return { folder: commonDir, name: fullName };
  const [, main, linked, name = fullName] = /^(?:(main-worktree)|(worktrees\/[^/]+))\/(.*)/s.exec(fullName) ?? [];
  if (main || isSharedRef(name)) return { folder: commonDir, name };
  return { folder: linked ? path.join(commonDir, linked) : gitDir, name };
}

/** Merges a work tree's own refs with the shared refs, given a function that lists one git folder. */
export function listForWorktree<T extends { readonly name: string }>(
  { gitDir, commonDir }: RefFolders,
  list: (folder: string) => Iterable<T>,
): Iterable<T> {
  if (gitDir === commonDir) return list(commonDir);
  function* only(folder: string): Generator<T> {
    for (const item of list(folder)) {
      // A folder that could not be listed may hold refs of both kinds.
      if (isSharedRef(item.name) === (folder === commonDir) || /^(refs\/)?$/.test(item.name)) yield item;
    }
  }
  return mergeByName([only(gitDir), only(commonDir)]);
}

/** Where a local repository keeps its refs, with the config and environment that apply. */
export interface RefStoreLocation {
  /** The repository's own folders. */
  readonly repository: RefFolders;
  /**
   * The folders that hold its refs: the same, unless `extensions.refStorage` or GIT_REFERENCE_BACKEND names another.
   */
  readonly folders: RefFolders;
  readonly config: GitConfig;
  readonly env: Environment;
}

import path from 'node:path';
import { realPath } from '../gitdir/small-files.js';
import type { RefFolders } from './worktrees.js';

export function isRefFormat(format: unknown): format is 'files' | 'reftable' {
  return format === 'files' || format === 'reftable';
}

/** Parses `<format>` or `<format>://<folder>`, the value of `extensions.refStorage` and of GIT_REFERENCE_BACKEND. */
export function parseRefStorage(storage: string): { format: string; folder: string | undefined } {
  const [, format = storage, folder] = /^(.*?):\/\/(.*)/s.exec(storage) ?? [];
  return { format, folder };
}

/** A relative `folder` is resolved against the common dir. Linked work trees use `worktrees/<name>` under it. */
export function refFoldersOf(repository: RefFolders, folder: string | undefined): RefFolders {
  if (folder === undefined) return repository;
  const commonDir = realPath(repository.commonDir, folder) ?? path.resolve(repository.commonDir, folder);
  const isLinked = repository.gitDir !== repository.commonDir;
  return {
    commonDir,
    gitDir: isLinked ? path.join(commonDir, 'worktrees', path.basename(repository.gitDir)) : commonDir,
  };
}

import path from 'node:path';
import { checkPath } from '../../streams/arguments.js';
import { systemCodeOf } from '../../streams/errors.js';
import { statIfPresent } from '../../streams/fs/files.js';
import { type GitFolders, requireGitFolder } from '../gitdir/git-folder.js';
import { isFolder, realPath } from '../gitdir/small-files.js';
import { NotARepository } from '../object/errors.js';
import { kindOfLocation } from '../open/location.js';
import { isSafePathSegment } from './http/route.js';

/**
 * Returns an `open` callback for the repositories and `.db` files in a folder, at any depth. `app` and `app.git` both
 * find the first of `app.git`, `app` and `app.db`. No name can escape the folder, even through a symlink, or enter a
 * dot-folder.
 */
export function repositoriesIn(folder: string): (name: string) => string | undefined {
  const root = realPath('.', checkPath('the folder', folder));
  if (root === undefined || !isFolder(root)) throw new NotARepository(folder, 'there is no such folder');
  const isInside = (file: string): boolean => (file + path.sep).startsWith(path.join(root, path.sep));

  const locate = (name: string): string | undefined => {
    const file = realPath(root, name);
    if (file === undefined || !isInside(file)) return undefined;
    if (statIfPresent(file)?.isFile()) return kindOfLocation(file) === 'sqlite' ? file : undefined;
    const found = gitFoldersAt(file);
    return found && [found.gitDir, found.commonDir].every(isInside) ? found.gitDir : undefined;
  };
  return (name) => {
    const stem = name.replace(/\/?\.git$/, '');
    if (!stem.split('/').every((segment) => isSafePathSegment(segment) && !segment.startsWith('.'))) return undefined;
    try {
      return locate(`${stem}.git`) ?? locate(stem) ?? locate(`${stem}.db`);
    } catch (error) {
      if (['ENAMETOOLONG', 'ELOOP'].includes(systemCodeOf(error) ?? '')) return undefined;
      throw error;
    }
  };
}

/** @internal Finds the repository whose git folder or work tree is exactly this folder. Parents are not searched. */
export function gitFoldersAt(folder: string): GitFolders | undefined {
  for (const candidate of [realPath(folder, '.git'), folder]) {
    try {
      if (candidate !== undefined) return requireGitFolder(candidate, {});
    } catch (error) {
      if (!(error instanceof NotARepository)) throw error;
    }
  }
  return undefined;
}

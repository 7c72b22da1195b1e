import fs from 'node:fs';
import path from 'node:path';
import { checkPath } from '../../streams/arguments.js';
import { pace } from '../../streams/async/pacing.js';
import { systemCodeOf } from '../../streams/errors.js';
import { statIfPresent } from '../../streams/fs/files.js';
import { tolerate } from '../../streams/tolerate.js';
import { type GitFolders, requireGitFolder } from '../gitdir/git-folder.js';
import { isFolder, realPath } from '../gitdir/small-files.js';
import { NotARepository, ODBError } from '../object/errors.js';
import { kindOfLocation } from '../open/location.js';
import { isSafePathSegment } from './http/route.js';

/** How many levels of folders are searched for repositories to list. */
const MAX_LISTED_DEPTH = 4;

/** @internal For each function that `repositoriesIn` has made, one that finds the names of its repositories. */
export const listers = new WeakMap<object, (signal?: AbortSignal) => Promise<string[]>>();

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
  const open = (name: string): string | undefined => {
    const stem = name.replace(/\/?\.git$/, '');
    if (!stem.split('/').every((segment) => isSafePathSegment(segment) && !segment.startsWith('.'))) return undefined;
    try {
      return locate(`${stem}.git`) ?? locate(stem) ?? locate(`${stem}.db`);
    } catch (error) {
      if (['ENAMETOOLONG', 'ELOOP'].includes(systemCodeOf(error) ?? '')) return undefined;
      throw error;
    }
  };

  const namesIn = async (base: string, depth: number, signal?: AbortSignal): Promise<string[]> => {
    const names: string[] = [];
    // One folder that cannot be read must not hide the others.
    const entries = await fs.promises.readdir(path.join(root, base), { withFileTypes: true }).catch(() => []);
    for (const entry of entries) {
      if (entry.name.startsWith('.') || (entry.isFile() && !entry.name.endsWith('.db'))) continue;
      await pace(signal);
      const name = base + entry.name;
      const location = tolerate([ODBError], () => locate(name));
      // Of `app.git` and `app`, the second cannot be opened by any name.
      if (location !== undefined && location === tolerate([ODBError], () => open(name))) names.push(name);
      if (location === undefined && entry.isDirectory() && depth > 1) {
        for (const below of await namesIn(`${name}/`, depth - 1, signal)) names.push(below);
      }
    }
    return names;
  };
  listers.set(open, (signal) => namesIn('', MAX_LISTED_DEPTH, signal));
  return open;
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

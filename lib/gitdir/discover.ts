import path from 'node:path';
import { statIfPresent } from '../../streams/fs/files.js';
import { InvalidArgument, NotARepository } from '../object/errors.js';
import { parseAlternates } from './alternates.js';
import { type GitConfig, parseBoolean } from './config/config.js';
import { openConfig } from './config/files.js';
import type { HeadReader } from './config/includes.js';
import type { Environment } from './environment.js';
import { examineGitFolder, type FolderOverrides, type GitFolders, requireGitFolder } from './git-folder.js';
import { inferObjectFormat, isEmptyObjectsFolder, isObjectsFolder } from './objects-folder.js';
import { checkRepositoryFormat, type RepositoryFormat } from './repository-format.js';
import { isFolder, realPath } from './small-files.js';

/** Where a repository's parts are. Every path is absolute. */
export interface GitLayout extends RepositoryFormat {
  readonly objectsDir: string;
  /** The folders in GIT_ALTERNATE_OBJECT_DIRECTORIES. */
  readonly extraAlternates: readonly string[];
  /** `undefined`, like `commonDir`, for an objects folder that belongs to no repository. */
  readonly gitDir: string | undefined;
  readonly commonDir: string | undefined;
  readonly config: GitConfig;
  /** The variables that the search was given. */
  readonly env: Environment;
  /**
   * The way from the top of the work tree to the folder where the search began, as git's `--show-prefix`:
   * `''` or `'src/lib/'`. `undefined` when the search did not begin in a work tree.
   */
  readonly prefix: string | undefined;
}

/** What a search found, and the folder that git would work from. */
interface Found {
  readonly folders: Partial<GitFolders> & Pick<GitFolders, 'objectsDir'>;
  readonly top: string;
  readonly inWorkTree?: boolean;
}

/**
 * Finds the repository that `git -C <location>` would use. `location` may also be a `.git` file or an objects folder.
 * The variables that name a repository or its parts are taken from `env` alone.
 */
export function discover(location: string, env: Environment = {}, readHead?: HeadReader): GitLayout {
  if (typeof location !== 'string' || location === '') {
    throw new InvalidArgument("the path of a repository must be a string that is not empty; '.' is the current folder");
  }
  const start = realPath('.', location);
  if (start === undefined) throw new NotARepository(location, 'it does not exist');

  const { folders, top, inWorkTree } = find(location, start, env);
  const { gitDir, commonDir, objectsDir } = folders;
  // The path as the user wrote it, with its symbolic links, for `includeIf "gitdir:…"`.
  const named = gitDir && path.resolve(env.PWD ?? '.', location, env.GIT_DIR ?? path.relative(start, gitDir));
  const config = openConfig({ gitDir, commonDir, named, top: inWorkTree ? top : undefined, env, readHead });
  const format = checkRepositoryFormat(config);
  const extras = parseAlternates(Buffer.from(env.GIT_ALTERNATE_OBJECT_DIRECTORIES ?? ''), path.delimiter);
  const isBare = gitDir === commonDir && config.getBoolean('core.bare') === true;
  return {
    objectsDir,
    objectFormat: commonDir === undefined ? inferObjectFormat(objectsDir) : format.objectFormat,
    refStorage: format.refStorage,
    extraAlternates: extras.map((folder) => realPath(top, folder) ?? path.resolve(top, folder)),
    gitDir,
    commonDir,
    config,
    env,
    prefix: inWorkTree && !isBare ? prefixOf(start, top) : undefined,
  };
}

function find(location: string, start: string, env: Environment): Found {
  if (!isFolder(start)) {
    const top = path.dirname(start);
    return { folders: requireGitFolder(start, overridesFrom(top, env)), top };
  }
  if (env.GIT_DIR !== undefined) {
    const named = env.GIT_DIR === '' ? undefined : realPath(start, env.GIT_DIR);
    if (named === undefined) throw new NotARepository(env.GIT_DIR, 'GIT_DIR names it, but it does not exist');
    return { folders: requireGitFolder(named, overridesFrom(start, env)), top: start, inWorkTree: true };
  }

  const found = repositoryAt(start, env) ?? objectsFolderAt(path.resolve(location), start, env);
  if (found) return found;
  for (const folder of foldersAbove(start, env)) {
    const above = repositoryAt(folder, env);
    if (above) return above;
  }
  if (isEmptyObjectsFolder(start)) return { folders: { objectsDir: start }, top: start };
  throw new NotARepository(location, explainAbsence(start, env));
}

function repositoryAt(top: string, env: Environment): Found | undefined {
  const overrides = overridesFrom(top, env);
  const dotGit = path.join(top, '.git');
  const stats = statIfPresent(dotGit);
  if (stats) {
    // As in git, a `.git` file that leads nowhere ends the search, and a `.git` folder that is no repository does not.
    const folders = stats.isFile() ? requireGitFolder(dotGit, overrides) : examineGitFolder(dotGit, overrides);
    if (typeof folders !== 'string') return { folders, top, inWorkTree: true };
  }
  const folders = examineGitFolder(top, overrides);
  return typeof folders === 'string' ? undefined : { folders, top };
}

/** @param named The path as given: a repository's `objects` may be a symbolic link to `real`. */
function objectsFolderAt(named: string, real: string, env: Environment): Found | undefined {
  for (const folder of new Set([named, real])) {
    const top = path.dirname(folder);
    const folders = path.basename(folder) === 'objects' && examineGitFolder(top, overridesFrom(top, env));
    if (typeof folders === 'object') return { folders, top };
  }
  return isObjectsFolder(real) ? { folders: { objectsDir: real }, top: real } : undefined;
}

function overridesFrom(base: string, env: Environment): FolderOverrides {
  const resolve = (folder: string | undefined): string | undefined =>
    folder ? (realPath(base, folder) ?? path.resolve(base, folder)) : undefined;
  return { commonDir: resolve(env.GIT_COMMON_DIR), objectsDir: resolve(env.GIT_OBJECT_DIRECTORY) };
}

/** The parents of `start`, nearest first, short of a ceiling or another file system. */
function* foldersAbove(start: string, env: Environment): Generator<string> {
  const ceilings = ceilingsOf(env);
  const crossesDevices = parseBoolean(env.GIT_DISCOVERY_ACROSS_FILESYSTEM ?? '');
  const device = statIfPresent(start)?.dev;
  for (let folder = start; folder !== path.dirname(folder);) {
    folder = path.dirname(folder);
    if (ceilings.includes(folder) || (!crossesDevices && statIfPresent(folder)?.dev !== device)) return;
    yield folder;
  }
}

function ceilingsOf(env: Environment): (string | undefined)[] {
  const entries = env.GIT_CEILING_DIRECTORIES?.split(path.delimiter) ?? [];
  // An empty entry promises that those after it hold no symbolic links, which spares a slow file system.
  const literalFrom = entries.includes('') ? entries.indexOf('') : entries.length;
  return entries.map((entry, position) => {
    if (!path.isAbsolute(entry)) return undefined;
    return position < literalFrom ? realPath('.', entry) : path.resolve(entry);
  });
}

/** Names what is wrong with a folder that was evidently meant to be a repository. */
function explainAbsence(start: string, env: Environment): string {
  const parts = ['HEAD', 'objects', 'refs'];
  for (const folder of [path.join(start, '.git'), start]) {
    if (parts.filter((part) => statIfPresent(path.join(folder, part))).length < 2) continue;
    const fault = examineGitFolder(folder, overridesFrom(start, env));
    if (typeof fault === 'string') return fault;
  }
  return 'no repository is there or in a folder above';
}

function prefixOf(start: string, top: string): string {
  return start === top ? '' : `${path.relative(top, start).replaceAll(path.sep, '/')}/`;
}

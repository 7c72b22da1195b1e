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
  /** The environment variables that `discover` was given. */
  readonly env: Environment;
  /**
   * The path from the top of the work tree to the folder where the search began, like `git rev-parse --show-prefix`:
   * `''` or `'src/lib/'`. `undefined` when the search did not begin in a work tree.
   */
  readonly prefix: string | undefined;
  /** The top of that work tree. */
  readonly workTree: string | undefined;
}

/** The repository's folders, and `top`, the folder that git would change into. */
interface SearchResult {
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
  const logicalGitDir = gitDir && path.resolve(env.PWD ?? '.', location, env.GIT_DIR ?? path.relative(start, gitDir));
  const config = openConfig({ gitDir, commonDir, logicalGitDir, top: inWorkTree ? top : undefined, env, readHead });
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
    workTree: inWorkTree && !isBare ? top : undefined,
  };
}

function find(location: string, start: string, env: Environment): SearchResult {
  if (!isFolder(start)) {
    const top = path.dirname(start);
    return { folders: requireGitFolder(start, overridesFrom(top, env)), top };
  }
  if (env.GIT_DIR !== undefined) {
    const gitDir = env.GIT_DIR === '' ? undefined : realPath(start, env.GIT_DIR);
    if (gitDir === undefined) throw new NotARepository(env.GIT_DIR, 'GIT_DIR names it, but it does not exist');
    return { folders: requireGitFolder(gitDir, overridesFrom(start, env)), top: start, inWorkTree: true };
  }

  const found = repositoryAt(start, env) ?? objectsFolderAt(path.resolve(location), start, env);
  if (found) return found;
  for (const folder of parentFolders(start, env)) {
    const above = repositoryAt(folder, env);
    if (above) return above;
  }
  if (isEmptyObjectsFolder(start)) return { folders: { objectsDir: start }, top: start };
  throw new NotARepository(location, explainNotFound(start, env));
}

function repositoryAt(top: string, env: Environment): SearchResult | undefined {
  const overrides = overridesFrom(top, env);
  const dotGit = path.join(top, '.git');
  const stats = statIfPresent(dotGit);
  if (stats) {
    // As in git, a broken `.git` file ends the search with an error, but an invalid `.git` folder is skipped.
    const folders = stats.isFile() ? requireGitFolder(dotGit, overrides) : examineGitFolder(dotGit, overrides);
    if (typeof folders !== 'string') return { folders, top, inWorkTree: true };
  }
  const folders = examineGitFolder(top, overrides);
  return typeof folders === 'string' ? undefined : { folders, top };
}

/** @param given The unresolved path: a repository's `objects` may be a symbolic link to `real`. */
function objectsFolderAt(given: string, real: string, env: Environment): SearchResult | undefined {
  for (const folder of new Set([given, real])) {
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

/** Yields the parents of `start`, nearest first, stopping at GIT_CEILING_DIRECTORIES or a file system boundary. */
function* parentFolders(start: string, env: Environment): Generator<string> {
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
  // Entries after an empty one are declared free of symbolic links, which avoids resolving them on a slow file system.
  const literalFrom = entries.includes('') ? entries.indexOf('') : entries.length;
  return entries.map((entry, position) => {
    if (!path.isAbsolute(entry)) return undefined;
    return position < literalFrom ? realPath('.', entry) : path.resolve(entry);
  });
}

/** Returns why no repository was found, with the specific defect if the folder looks like a broken one. */
function explainNotFound(start: string, env: Environment): string {
  const parts = ['HEAD', 'objects', 'refs'];
  for (const folder of [path.join(start, '.git'), start]) {
    if (parts.filter((part) => statIfPresent(path.join(folder, part))).length < 2) continue;
    const reason = examineGitFolder(folder, overridesFrom(start, env));
    if (typeof reason === 'string') return reason;
  }
  return 'no repository is there or in a folder above';
}

function prefixOf(start: string, top: string): string {
  return start === top ? '' : `${path.relative(top, start).replaceAll(path.sep, '/')}/`;
}

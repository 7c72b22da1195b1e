import path from 'node:path';
import { systemCodeOf } from '../../../streams/errors.js';
import type { Environment } from '../environment.js';
import { linkedRefName } from '../git-folder.js';
import { readStart } from '../small-files.js';
import { GitConfig, parseBoolean, readConfigFile } from './config.js';
import { environmentSettings } from './environment.js';
import { expandIncludes, type HeadReader, type IncludeContext } from './includes.js';
import type { ConfigEntry } from './syntax.js';

export interface ConfigPlace {
  /** `undefined`, like `commonDir`, for an objects folder that belongs to no repository. */
  readonly gitDir: string | undefined;
  readonly commonDir: string | undefined;
  /** `gitDir` as the user reached it, which may be through symbolic links. */
  readonly named: string | undefined;
  /** The top of the work tree in which the search began. */
  readonly top: string | undefined;
  readonly env: Environment;
  /** For where the file HEAD is only a placeholder. */
  readonly readHead: HeadReader | undefined;
}

/** The settings that git would use: the system's, the user's, the repository's, the work tree's, the environment's. */
export function openConfig(place: ConfigPlace): GitConfig {
  const { gitDir, commonDir, env } = place;
  const file = commonDir === undefined ? '' : path.join(commonDir, 'config');
  return new GitConfig(file, {
    readOwn() {
      if (gitDir === undefined) return [];
      const shared = readConfigFile(file);
      if (!GitConfig.of(file, shared).getBoolean('extensions.worktreeconfig')) return shared;
      const ofWorktree = readConfigFile(path.join(gitDir, 'config.worktree'));
      return [
        ...shared,
        ...ofWorktree.filter(({ key }) => !/^(extensions\.|core\.repositoryformatversion$)/.test(key)),
      ];
    },
    readAll(own) {
      // Where the user's files are is no property of a repository, so the process's own variables count.
      const variable = (name: string): string | undefined => env[name] ?? process.env[name];
      const home = variable('HOME') || variable('USERPROFILE');
      const entries = [
        ...systemSettings(variable),
        ...userSettings(variable, home),
        ...own,
        ...environmentSettings(env),
      ];
      if (!entries.some(({ key }) => key.startsWith('include'))) return entries;
      return expandIncludes(entries, includeContext(place, GitConfig.of(file, own), home));
    },
  });
}

type Variables = (name: string) => string | undefined;

function systemSettings(variable: Variables): ConfigEntry[] {
  if (parseBoolean(variable('GIT_CONFIG_NOSYSTEM') ?? '')) return [];
  const programs = process.platform === 'win32' ? variable('ProgramFiles') : undefined;
  return readConfigFile(
    variable('GIT_CONFIG_SYSTEM') ?? path.join(programs ? `${programs}/Git` : '/', 'etc/gitconfig'),
  );
}

function userSettings(variable: Variables, home: string | undefined): ConfigEntry[] {
  const named = variable('GIT_CONFIG_GLOBAL');
  const xdg = variable('XDG_CONFIG_HOME') || (home && path.join(home, '.config'));
  const files = named === undefined ? [xdg && `${xdg}/git/config`, home && `${home}/.gitconfig`] : [named];
  return files.flatMap((file) => {
    try {
      return file ? readConfigFile(file) : [];
    } catch (error) {
      // As in git: a service that has changed its user often keeps a HOME that it may not read.
      if (systemCodeOf(error) === 'EACCES') return [];
      throw error;
    }
  });
}

function includeContext(place: ConfigPlace, own: GitConfig, home: string | undefined): IncludeContext {
  const { gitDir, commonDir, named, top, env, readHead } = place;
  const isBare = gitDir === commonDir && own.getBoolean('core.bare');
  const moved = gitDir === commonDir ? own.getString('core.worktree') : undefined;
  const workTree = env.GIT_WORK_TREE ?? (isBare ? undefined : moved && gitDir ? path.resolve(gitDir, moved) : top);
  const refStorage = env.GIT_REFERENCE_BACKEND ?? own.getString('extensions.refstorage') ?? 'files';
  const headTarget: HeadReader = () => (refStorage === 'files' ? targetInHeadFile(gitDir) : readHead?.());
  return { gitDir, named, workTree, home, headTarget };
}

function targetInHeadFile(gitDir = ''): string | null {
  const file = path.join(gitDir, 'HEAD');
  return /^(?:ref:\s*)?(refs\/\S+)/.exec(String(linkedRefName(file) ?? readStart(file)))?.[1] ?? null;
}

import path from 'node:path';
import { systemCodeOf } from '../../../streams/errors.js';
import type { Environment } from '../environment.js';
import { readSymlinkRef } from '../git-folder.js';
import { readFileStart } from '../small-files.js';
import { GitConfig, parseBoolean, readConfigFile } from './config.js';
import { environmentSettings } from './environment.js';
import { expandIncludes, type HeadReader, type IncludeContext } from './includes.js';
import type { ConfigEntry } from './syntax.js';

type GetEnv = (name: string) => string | undefined;

export interface ConfigContext {
  /** `undefined`, like `commonDir`, for an objects folder that belongs to no repository. */
  readonly gitDir: string | undefined;
  readonly commonDir: string | undefined;
  /** `gitDir` as the user spelled it, with symbolic links unresolved. */
  readonly logicalGitDir: string | undefined;
  /** The top of the work tree in which the search began. */
  readonly top: string | undefined;
  readonly env: Environment;
  /** Reads HEAD for ref backends, such as reftable, whose HEAD file is only a placeholder. */
  readonly readHead: HeadReader | undefined;
}

/** Opens the config with all of git's scopes: system, global, local, worktree and command (the environment). */
export function openConfig(context: ConfigContext): GitConfig {
  const { gitDir, commonDir, env } = context;
  const file = commonDir === undefined ? '' : path.join(commonDir, 'config');
  return new GitConfig(file, {
    readLocal() {
      if (gitDir === undefined) return [];
      const shared = readConfigFile(file);
      if (!GitConfig.of(file, shared).getBoolean('extensions.worktreeconfig')) return shared;
      const worktreeEntries = readConfigFile(path.join(gitDir, 'config.worktree'));
      return [
        ...shared,
        ...worktreeEntries.filter(({ key }) => !/^(extensions\.|core\.repositoryformatversion$)/.test(key)),
      ];
    },
    readAll(local) {
      // The location of system and global config does not depend on the repository, so fall back to `process.env`.
      const getEnv = (name: string): string | undefined => env[name] ?? process.env[name];
      const home = getEnv('HOME') || getEnv('USERPROFILE');
      const entries = [
        ...systemSettings(getEnv),
        ...globalSettings(getEnv, home),
        ...local,
        ...environmentSettings(env),
      ];
      if (!entries.some(({ key }) => key.startsWith('include'))) return entries;
      return expandIncludes(entries, includeContext(context, GitConfig.of(file, local), home));
    },
  });
}

function systemSettings(getEnv: GetEnv): ConfigEntry[] {
  if (parseBoolean(getEnv('GIT_CONFIG_NOSYSTEM') ?? '')) return [];
  const programFiles = process.platform === 'win32' ? getEnv('ProgramFiles') : undefined;
  return readConfigFile(
    getEnv('GIT_CONFIG_SYSTEM') ?? path.join(programFiles ? `${programFiles}/Git` : '/', 'etc/gitconfig'),
  );
}

function globalSettings(getEnv: GetEnv, home: string | undefined): ConfigEntry[] {
  const override = getEnv('GIT_CONFIG_GLOBAL');
  const xdg = getEnv('XDG_CONFIG_HOME') || (home && path.join(home, '.config'));
  const files = override === undefined ? [xdg && `${xdg}/git/config`, home && `${home}/.gitconfig`] : [override];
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

function includeContext(context: ConfigContext, local: GitConfig, home: string | undefined): IncludeContext {
  const { gitDir, commonDir, logicalGitDir, top, env, readHead } = context;
  const isBare = gitDir === commonDir && local.getBoolean('core.bare');
  const coreWorktree = gitDir === commonDir ? local.getString('core.worktree') : undefined;
  const workTree =
    env.GIT_WORK_TREE ?? (isBare ? undefined : coreWorktree && gitDir ? path.resolve(gitDir, coreWorktree) : top);
  const refStorage = env.GIT_REFERENCE_BACKEND ?? local.getString('extensions.refstorage') ?? 'files';
  const headTarget: HeadReader = () => (refStorage === 'files' ? readHeadFile(gitDir) : readHead?.());
  return { gitDir, logicalGitDir, workTree, home, headTarget };
}

function readHeadFile(gitDir = ''): string | null {
  const file = path.join(gitDir, 'HEAD');
  return /^(?:ref:\s*)?(refs\/\S+)/.exec(String(readSymlinkRef(file) ?? readFileStart(file)))?.[1] ?? null;
}

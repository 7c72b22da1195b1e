import path from 'node:path';
import type { GitConfig } from '../gitdir/config/config.js';
import { Permissions } from '../gitdir/permissions.js';
import type { RefFolders } from './worktrees.js';

/** The config settings for writing refs. */
export interface WriteSettings {
  readonly permissions: Permissions;
  /** Milliseconds to wait for a ref's lock, and for that of `packed-refs`. Below zero, there is no limit. */
  readonly refTimeout: number;
  readonly packedTimeout: number;
  /** Whether `core.logAllRefUpdates` creates a reflog for this ref. An existing reflog is always appended to. */
  autoCreatesReflog(name: string): boolean;
}

/** In ms. Git's default for `packed-refs`; its 100 ms for a loose ref is less than another writer's fsync can take. */
export const DEFAULT_TIMEOUT = 1000;

export function readWriteSettings(config: GitConfig, { gitDir, commonDir }: RefFolders): WriteSettings {
  const isBare = gitDir === commonDir && (config.getBoolean('core.bare') ?? path.basename(gitDir) !== '.git');
  const logsAll = config.find('core.logallrefupdates')?.value?.toLowerCase() === 'always';
  const logsBranches = logsAll || (config.getBoolean('core.logallrefupdates') ?? !isBare);
  return {
    permissions: Permissions.of(config),
    refTimeout: config.getInteger('core.filesreflocktimeout') ?? DEFAULT_TIMEOUT,
    packedTimeout: config.getInteger('core.packedrefstimeout') ?? DEFAULT_TIMEOUT,
    autoCreatesReflog: (name) => logsAll || (logsBranches && /^(HEAD$|refs\/(heads|remotes|notes)\/)/.test(name)),
  };
}

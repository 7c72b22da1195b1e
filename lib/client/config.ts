import { GitConfig } from '../gitdir/config/config.js';
import { openConfig } from '../gitdir/config/files.js';
import type { Repository } from '../repo/repository.js';
import type { RemoteOptions } from './options.js';

/** The settings for talking to remotes: the system's and the user's, and the repository's if there is one. */
export function configFor(repo: Repository | undefined, { env = process.env }: RemoteOptions): GitConfig {
  const own = repo?.maintenance.config?.();
  // Only the config of a folder has the other scopes already.
  if (own && repo?.layout) return own;
  const nowhere = { gitDir: undefined, commonDir: undefined, logicalGitDir: undefined, top: undefined };
  const user = openConfig({ ...nowhere, env, readHead: undefined });
  return own ? GitConfig.of(own.file, [...user.entries, ...own.entries]) : user;
}

import { statIfPresent } from '../../../streams/fs/files.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { UnsupportedOperation } from '../../object/errors.js';

/**
 * Reads a setting that names a program to run. It is refused unless it comes from the environment, or from a file of
 * the user's or root's: someone else's repository, a `.db` file or a bucket must not be able to run anything.
 */
export function programSetting(
  config: GitConfig | undefined,
  key: 'core.sshCommand' | 'core.askPass',
): string | undefined {
  const entry = config?.find(key.toLowerCase());
  if (!entry?.value || /^GIT_CONFIG_\w+$/.test(entry.file)) return entry?.value ?? undefined;
  const owner = statIfPresent(entry.file)?.uid;
  if (owner === 0 || (owner !== undefined && owner === process.geteuid?.())) return entry.value;
  throw new UnsupportedOperation(`${entry.file} sets ${key}, which is obeyed only in a config file of your own`);
}

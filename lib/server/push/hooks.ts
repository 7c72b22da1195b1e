import fs from 'node:fs';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import { pathsOf, valuesOf } from '../settings.js';

/** The hooks with which git can refuse a push. The others only hear of it. */
const GUARDS = ['pre-receive', 'update', 'reference-transaction'];

/** We run no hook, so a push to a repository that one guards would get past it. */
export function refuseHooks({ repo, config, options }: Session): void {
  const { layout } = repo;
  if (options.ignoreHooks || !config || layout?.commonDir === undefined) return;
  const moved = pathsOf(config, 'core.hookspath', layout).at(-1);
  for (const event of GUARDS) {
    const isFile = isExecutable(path.join(moved ?? path.join(layout.commonDir, 'hooks'), event));
    const where = isFile ? (moved === undefined ? 'hooks/' : 'core.hooksPath') : configuredHook(config, event);
    if (where === undefined) continue;
    throw new Refusal(
      `this repository has a hook for ${event} (in ${where}), and this server runs none; ` +
        'to take pushes without it, the server needs --ignore-hooks (the option ignoreHooks)',
      403,
    );
  }
}

function isExecutable(file: string): boolean {
  try {
    // Any of the three bits: git may run as another user than we do. Windows has none, and git runs every hook there.
    return (fs.statSync(file).mode & 0o111) !== 0 || process.platform === 'win32';
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return false;
    throw new IOFailure('examine', file, error);
  }
}

/** The key that attaches an enabled hook to the event. */
function configuredHook(config: GitConfig, event: string): string | undefined {
  const isEnabled = (name: string): boolean => config.getBoolean(`hook.${name}.enabled`) ?? true;
  return config.entries.find(({ key, value }) => {
    const [, name] = /^hook\.(.+)\.event$/s.exec(key) ?? [];
    if (name === undefined || value !== event || !isEnabled(name) || !isEnabled(event)) return false;
    // An empty value clears the events before it.
    const events = valuesOf(config, key);
    return events.lastIndexOf(event) > events.lastIndexOf('');
  })?.key;
}

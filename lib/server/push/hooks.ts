import fs from 'node:fs';
import path from 'node:path';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { pathsOf, valuesOf } from '../../gitdir/config/values.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';

/** The hooks with which git can refuse a push. The others are only notified. */
const REJECTING_HOOKS = ['pre-receive', 'update', 'reference-transaction'];

/** This server runs no hooks, so it refuses pushes that would bypass one. */
export function refuseHooks({ repo, config, options }: Session): void {
  const { layout } = repo;
  if (options.ignoreHooks || !config || layout?.commonDir === undefined) return;
  const hooksPath = pathsOf(config, 'core.hookspath', layout).at(-1);
  for (const event of REJECTING_HOOKS) {
    const isFile = isExecutable(path.join(hooksPath ?? path.join(layout.commonDir, 'hooks'), event));
    const where = isFile ? (hooksPath === undefined ? 'hooks/' : 'core.hooksPath') : configuredHook(config, event);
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
    // Any execute bit counts: git may run as a different user. Windows has none, and git runs every hook there.
    return (fs.statSync(file).mode & 0o111) !== 0 || process.platform === 'win32';
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return false;
    throw new IOFailure('examine', file, error);
  }
}

/** Returns the `hook.<name>.event` key of an enabled config-based hook for the event. */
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

import os from 'node:os';
import path from 'node:path';
import { statIfPresent } from '../../streams/fs/files.js';
import type { GitConfig } from '../gitdir/config/config.js';
import { expandPath } from '../gitdir/config/includes.js';
import type { GitLayout } from '../gitdir/discover.js';
import type { Environment } from '../gitdir/environment.js';
import { CorruptObject, UnsupportedOperation } from '../object/errors.js';
import { Refusal } from './errors.js';

/** As git's default: proxies drop a connection that stays silent. */
const KEEP_ALIVE_SECONDS = 5;

/** Returns every value of these multi-valued keys, in config order. */
export function valuesOf(config: GitConfig | undefined, ...keys: string[]): string[] {
  if (!config) return [];
  const found = new Set(keys.flatMap((key) => config.findAll(key)));
  return config.entries
    .filter((entry) => found.has(entry))
    .map(({ key, value, file, offset }) => {
      if (value === null) throw new CorruptObject(file, offset, `${key} needs a value`);
      return value;
    });
}

/** Like `valuesOf`, for paths. Git serves from the git folder, so relative paths are resolved against it. */
export function pathsOf(config: GitConfig, key: string, { gitDir = '.', env }: GitLayout): string[] {
  return valuesOf(config, key).flatMap((value) => {
    const text = value.replace(/^:\(optional\)/, '');
    const expanded = expandPath(text, env.HOME ?? os.homedir());
    if (expanded === undefined) throw new UnsupportedOperation(`${key} names the home of an unknown user: ${value}`);
    const file = path.resolve(gitDir, expanded);
    return text === value || statIfPresent(file) ? file : [];
  });
}

/** Only `false` has an effect: `authorize` decides who may push. */
export function checkServiceEnabled(config: GitConfig | undefined, action: 'fetch' | 'push'): void {
  const key = action === 'fetch' ? 'http.uploadpack' : 'http.receivepack';
  if (config?.getBoolean(key) === false) throw new Refusal(`this repository sets ${key} to false`, 403);
}

/** In milliseconds; 0 or less for none. */
export function keepAliveOf(config: GitConfig | undefined, section: 'uploadpack' | 'receive'): number {
  return 1000 * (config?.getInteger(`${section}.keepalive`) ?? KEEP_ALIVE_SECONDS);
}

/** Ignoring GIT_NAMESPACE would expose every ref to clients that should see only one namespace. */
export function refuseNamespace(env: Environment | undefined): void {
  if (!env?.GIT_NAMESPACE) return;
  throw new UnsupportedOperation('GIT_NAMESPACE is set, and this server cannot keep to a namespace');
}

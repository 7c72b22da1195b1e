import type { GitConfig } from '../gitdir/config/config.js';
import type { Environment } from '../gitdir/environment.js';
import { UnsupportedOperation } from '../object/errors.js';
import { Refusal } from './errors.js';

/** As git's default: proxies drop a connection that stays silent. */
const KEEP_ALIVE_SECONDS = 5;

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

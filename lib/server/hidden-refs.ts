import type { GitConfig } from '../gitdir/config/config.js';
import { valuesOf } from './settings.js';

/** Whether a ref's name is `prefix`, or lies in the folder of that name. */
export function isUnder(name: string, prefix: string): boolean {
  return name.startsWith(prefix) && (name.length === prefix.length || name[prefix.length] === '/');
}

export function withoutFinalSlashes(prefix: string): string {
  return prefix.replace(/\/+$/, '');
}

/** A test for the refs that `transfer.hideRefs` and the service's own `hideRefs` hide. The last match counts. */
export function hiddenRefs(config: GitConfig | undefined, action: 'fetch' | 'push'): (name: string) => boolean {
  const keys = ['transfer.hiderefs', action === 'fetch' ? 'uploadpack.hiderefs' : 'receive.hiderefs'];
  const rules = valuesOf(config, ...keys).map((value) => ({
    hides: !value.startsWith('!'),
    // `^` asks for the name with its namespace, and we serve none.
    prefix: withoutFinalSlashes(value.replace(/^!?\^?/, '')),
  }));
  return (name) => rules.findLast(({ prefix }) => isUnder(name, prefix))?.hides ?? false;
}

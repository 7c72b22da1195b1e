import type { GitConfig } from '../gitdir/config/config.js';
import { valuesOf } from '../gitdir/config/values.js';

/** Whether a ref's name is `prefix`, or lies in the folder of that name. */
export function isUnder(name: string, prefix: string): boolean {
  return name.startsWith(prefix) && (name.length === prefix.length || name[prefix.length] === '/');
}

export function withoutTrailingSlashes(prefix: string): string {
  return prefix.replace(/\/+$/, '');
}

/** Returns a predicate for `transfer.hideRefs` and the service's own `hideRefs`. The last matching rule wins. */
export function hiddenRefs(config: GitConfig | undefined, action: 'fetch' | 'push'): (name: string) => boolean {
  const keys = ['transfer.hiderefs', action === 'fetch' ? 'uploadpack.hiderefs' : 'receive.hiderefs'];
  const rules = valuesOf(config, ...keys).map((value) => ({
    hides: !value.startsWith('!'),
    // `^` matches the name including its namespace; namespaces are not supported, so it has no effect.
    prefix: withoutTrailingSlashes(value.replace(/^!?\^?/, '')),
  }));
  return (name) => rules.findLast(({ prefix }) => isUnder(name, prefix))?.hides ?? false;
}

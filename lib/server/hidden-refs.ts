import type { GitConfig } from '../gitdir/config/config.js';
import { valuesOf } from '../gitdir/config/values.js';

/** Whether a ref's name is `prefix`, or lies in the folder of that name. */
export function isUnder(name: string, prefix: string): boolean {
  return name.startsWith(prefix) && (name.length === prefix.length || name[prefix.length] === '/');
}

export function withoutTrailingSlashes(prefix: string): string {
  return prefix.replace(/\/+$/, '');
}

/** The values of `transfer.hideRefs` and the service's own `hideRefs`, in order. */
export function hidingRules(config: GitConfig | undefined, action: 'fetch' | 'push'): string[] {
  return valuesOf(config, 'transfer.hiderefs', action === 'fetch' ? 'uploadpack.hiderefs' : 'receive.hiderefs');
}

/** Returns a predicate for those rules. The last matching rule wins. */
export function hiddenRefs(config: GitConfig | undefined, action: 'fetch' | 'push'): (name: string) => boolean {
  const rules = hidingRules(config, action).map((value) => ({
    hides: !value.startsWith('!'),
    // `^` matches the name including its namespace; namespaces are not supported, so it has no effect.
    prefix: withoutTrailingSlashes(value.replace(/^!?\^?/, '')),
  }));
  return (name) => rules.findLast(({ prefix }) => isUnder(name, prefix))?.hides ?? false;
}

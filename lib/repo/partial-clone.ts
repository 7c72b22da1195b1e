import type { GitConfig } from '../gitdir/config/config.js';

/** The remotes that have promised the objects which a partial clone lacks, in the order of the config. */
export function promisorRemotes(config: GitConfig | undefined): string[] {
  const named = (config?.entries ?? []).flatMap(({ key }) => /^remote\.(.+)\.promisor$/s.exec(key)?.[1] ?? []);
  const promisors = named.filter((name) => config!.getBoolean(`remote.${name}.promisor`));
  const legacy = config?.getString('extensions.partialclone');
  return [...new Set(legacy ? [...promisors, legacy] : promisors)];
}

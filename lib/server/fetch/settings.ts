import type { GitConfig } from '../../gitdir/config/config.js';
import { Refusal } from '../errors.js';

/** The `uploadpack.allow…SHA1InWant` settings: `undefined` for one that is not set. */
export type AllowedWants = Partial<Record<'tip' | 'reachable' | 'any', boolean>>;

export function allowedWants(config: GitConfig | undefined): AllowedWants {
  const allowed: AllowedWants = {};
  for (const { key } of config?.entries ?? []) {
    const kind = /^uploadpack\.allow(tip|reachable|any)sha1inwant$/.exec(key)?.[1] as keyof AllowedWants | undefined;
    if (!kind) continue;
    const value = (allowed[kind] = config!.getBoolean(key)!);
    // `any` sets the other two, and a later line may override either.
    if (kind === 'any') allowed.tip = allowed.reachable = value;
    else if (!value) allowed.any = false;
  }
  return allowed;
}

/** Unlike in git, `uploadpack.allowFilter` defaults to true. */
export function allowsFilters(config: GitConfig | undefined): boolean {
  return config?.getBoolean('uploadpack.allowfilter') ?? true;
}

export function allowsPackReuse(config: GitConfig | undefined): boolean {
  const key = 'pack.allowpackreuse';
  return /^(single|multi)$/i.test(config?.find(key)?.value ?? '') || config?.getBoolean(key) !== false;
}

/** Refuses a kind of filter, such as `blob:none`, that the config disallows. */
export function checkFilterAllowed(config: GitConfig | undefined, kind: string, treeDepth = 0): void {
  if (!config) return;
  if (!allowsFilters(config)) throw new Refusal('this repository sets uploadpack.allowFilter to false');
  const maxDepth = kind === 'tree' ? config.getInteger('uploadpackfilter.tree.maxdepth') : undefined;
  const keys = [`uploadpackfilter.${kind}.allow`, ...(maxDepth === undefined ? ['uploadpackfilter.allow'] : [])];
  const key = keys.find((candidate) => config.find(candidate));
  if (key && !config.getBoolean(key)) {
    throw new Refusal(`filter '${kind}' not supported: this repository sets ${key} to false`);
  }
  if (maxDepth !== undefined && treeDepth > maxDepth) {
    throw new Refusal(
      `tree filter allows max depth ${maxDepth}, but got ${treeDepth} (uploadpackfilter.tree.maxDepth)`,
    );
  }
}

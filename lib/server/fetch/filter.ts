import { unescape } from 'node:querystring';
import type { GitConfig } from '../../gitdir/config/config.js';
import { parseFilterSpec } from '../../history/filter-spec.js';
import type { ObjectFilter } from '../../history/list-objects.js';
import { Refusal } from '../errors.js';
import { checkFilterAllowed } from './settings.js';

/** The maximum nesting of `combine:`. Each level is URL-decoded again, and real clients do not nest. */
const MAX_NESTING = 8;

/** Parses a filter spec as for `git rev-list --filter`. Throws a `Refusal` if the config disallows it. */
export function parseFilter(spec: string, config: GitConfig | undefined, nesting = 0): ObjectFilter {
  if (spec.startsWith('combine:') && nesting < MAX_NESTING) {
    checkFilterAllowed(config, 'combine');
    const parts = spec.slice('combine:'.length).split('+').filter(Boolean);
    if (parts.length > 0) return parts.map((part) => parseFilter(unescape(part), config, nesting + 1)).reduce(combine);
  }
  const parsed = parseFilterSpec(spec);
  if (!parsed) {
    throw new Refusal(
      'this server has only the filters blob:none, blob:limit=<size>, tree:<depth>, object:type=<type> and combine:',
    );
  }
  checkFilterAllowed(config, parsed.kind, parsed.filter.treeDepth);
  return parsed.filter;
}

/** The intersection of two filters. */
function combine(one: ObjectFilter, other: ObjectFilter): ObjectFilter {
  return {
    blobLimit: Math.min(one.blobLimit ?? Infinity, other.blobLimit ?? Infinity),
    treeDepth: Math.min(one.treeDepth ?? Infinity, other.treeDepth ?? Infinity),
    types: one.types?.filter((type) => other.types?.includes(type) ?? true) ?? other.types,
  };
}

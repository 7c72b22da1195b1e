import { unescape } from 'node:querystring';
import type { GitConfig } from '../../gitdir/config/config.js';
import type { ObjectFilter } from '../../history/list-objects.js';
import type { ObjectType } from '../../object/id.js';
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
  const [kind, filter] = parseSingle(spec);
  checkFilterAllowed(config, kind, filter.treeDepth);
  return filter;
}

function parseSingle(spec: string): [kind: string, filter: ObjectFilter] {
  if (spec === 'blob:none') return [spec, { blobLimit: 0 }];
  const [, type] = /^object:type=(blob|tree|commit|tag)$/.exec(spec) ?? [];
  if (type) return ['object:type', { types: [type as ObjectType] }];
  const [, start, digits, unit = ''] = /^(blob:limit=|tree:)(\d{1,20})([kmgKMG]?)$/.exec(spec) ?? [];
  if (!start) {
    throw new Refusal(
      'this server has only the filters blob:none, blob:limit=<size>, tree:<depth>, object:type=<type> and combine:',
    );
  }
  const number = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  return start === 'tree:' ? ['tree', { treeDepth: number }] : ['blob:limit', { blobLimit: number }];
}

/** The intersection of two filters. */
function combine(one: ObjectFilter, other: ObjectFilter): ObjectFilter {
  return {
    blobLimit: Math.min(one.blobLimit ?? Infinity, other.blobLimit ?? Infinity),
    treeDepth: Math.min(one.treeDepth ?? Infinity, other.treeDepth ?? Infinity),
    types: one.types?.filter((type) => other.types?.includes(type) ?? true) ?? other.types,
  };
}

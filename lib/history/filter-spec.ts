import { isObjectType } from '../object/id.js';
import type { ObjectFilter } from './list-objects.js';

export interface FilterSpec {
  /** As in the setting `uploadpackfilter.<kind>.allow`. */
  readonly kind: 'blob:none' | 'blob:limit' | 'tree' | 'object:type';
  readonly filter: ObjectFilter;
}

/** Parses one filter of `git rev-list --filter`. Returns `undefined` for `combine:`, `sparse:` and anything unknown. */
export function parseFilterSpec(spec: string): FilterSpec | undefined {
  if (spec === 'blob:none') return { kind: spec, filter: { blobLimit: 0 } };
  const [, type] = /^object:type=(.*)$/s.exec(spec) ?? [];
  if (isObjectType(type)) return { kind: 'object:type', filter: { types: [type] } };
  const [, start, digits, unit = ''] = /^(blob:limit=|tree:)(\d{1,20})([kmgKMG]?)$/.exec(spec) ?? [];
  if (!start) return undefined;
  const number = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  return start === 'tree:'
    ? { kind: 'tree', filter: { treeDepth: number } }
    : { kind: 'blob:limit', filter: { blobLimit: number } };
}

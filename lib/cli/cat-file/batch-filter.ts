import { isObjectType, type ObjectHeader } from '../../object/id.js';
import { unsupported } from '../arguments.js';

/** Whether an object is to be printed. */
export type ObjectFilter = (object: ObjectHeader) => boolean;

/** Parses `cat-file --filter`. Supports the filters that need only an object's type and size. */
export function parseFilter(spec: string): ObjectFilter {
  if (spec === 'blob:none') return ({ type }) => type !== 'blob';
  const [, wanted] = /^object:type=(.*)$/s.exec(spec) ?? [];
  if (isObjectType(wanted)) return ({ type }) => type === wanted;
  const [, digits, unit = ''] = /^blob:limit=(0|[1-9]\d*)([kmgKMG]?)$/.exec(spec) ?? [];
  const limit = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  if (digits) return ({ type, size }) => type !== 'blob' || size < limit;
  throw unsupported(`--filter=${spec}`, 'the filters are blob:none, blob:limit=<size> and object:type=<type>');
}

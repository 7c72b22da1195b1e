import { parseFilterSpec } from '../../history/filter-spec.js';
import type { ObjectHeader } from '../../object/id.js';
import { unsupported } from '../arguments.js';

/** Whether an object is to be printed. */
export type ObjectFilter = (object: ObjectHeader) => boolean;

/** Parses `cat-file --filter`. Supports the filters that need only an object's type and size. */
export function parseFilter(spec: string): ObjectFilter {
  // Git reads a size with a leading zero as octal.
  const parsed = /=0\d/.test(spec) ? undefined : parseFilterSpec(spec);
  if (parsed && parsed.kind !== 'tree') {
    const { blobLimit = Infinity, types } = parsed.filter;
    return ({ type, size }) => (type !== 'blob' || size < blobLimit) && (types?.includes(type) ?? true);
  }
  throw unsupported(`--filter=${spec}`, 'the filters are blob:none, blob:limit=<size> and object:type=<type>');
}

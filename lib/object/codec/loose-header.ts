import type { Span } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { isObjectType, type ObjectHeader } from '../id.js';

export interface LooseHeader extends ObjectHeader {
  /** Bytes before the content. */
  readonly length: number;
}

/** Parses `<type> <size>\0` at the start of an inflated loose object, as strictly as git does. */
export function parseLooseHeader({ bytes, start, size }: Span): LooseHeader {
  const match = /^([^ \0]*) (0|[1-9]\d*)\0/.exec(bytes.toString('latin1', start, start + size));
  if (!match) throw new MalformedData('the object does not begin with a type and a size');
  const [header, type, digits] = match;
  if (!isObjectType(type)) throw new MalformedData(`${JSON.stringify(type)} is no object type`);
  if (!Number.isSafeInteger(Number(digits) + header.length)) throw new MalformedData('the size is 2^53 or more');
  return { type, size: Number(digits), length: header.length };
}

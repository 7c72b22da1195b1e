import type { Hash } from 'node:crypto';
import { copyBytes, KiB, type Span, viewOf } from '../../streams/bytes/bytes.js';
import type { ObjectFormat, ObjectHeader, ObjectType } from './id.js';

/** Up to here, copying the content behind its header costs less than making a `Hash`. */
const ONE_SHOT_SIZE = 16 * KiB;

/** Git's limit on `<type> <size>\0`. */
export const MAX_HEADER_LENGTH = 32;

let loaded: typeof import('node:crypto') | undefined;
let scratch: Buffer | undefined;

/** Loaded on demand: most reads hash nothing, and loading it shows in a short process. */
function nodeCrypto(): typeof import('node:crypto') {
  return (loaded ??= process.getBuiltinModule('node:crypto'));
}

export function createHash(format: ObjectFormat): Hash {
  return nodeCrypto().createHash(format);
}

/** What precedes the content when an object is hashed, or stored loose. */
export function headerText(type: ObjectType, size: number): string {
  return `${type} ${size}\0`;
}

/** A hash that gives an object's id once it has been fed the content. */
export function createObjectHash(format: ObjectFormat, { type, size }: ObjectHeader): Hash {
  return createHash(format).update(headerText(type, size), 'latin1');
}

/** An object's id in hex, which Node returns in a third of the time that it takes to make a Buffer. */
export function hashObject(format: ObjectFormat, type: ObjectType, data: Buffer): string {
  return hashSpan(format, type, { bytes: data, start: 0, size: data.length });
}

export function hashSpan(format: ObjectFormat, type: ObjectType, span: Span): string {
  const { bytes, start, size } = span;
  if (size > ONE_SHOT_SIZE) return createObjectHash(format, { type, size }).update(viewOf(span)).digest('hex');
  scratch ??= Buffer.allocUnsafeSlow(MAX_HEADER_LENGTH + ONE_SHOT_SIZE);
  const headerLength = scratch.write(headerText(type, size), 'latin1');
  copyBytes(bytes, start, scratch, headerLength, size);
  return nodeCrypto().hash(format, new Uint8Array(scratch.buffer, 0, headerLength + size), 'hex');
}

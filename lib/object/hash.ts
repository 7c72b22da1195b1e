import { copyBytes, KiB, type Span, viewOf } from '../../streams/bytes/bytes.js';
import { createHash, type Hash, hashToHex } from '../../streams/platform/hash.js';
import type { ObjectFormat, ObjectHeader, ObjectType } from './id.js';

export { createHash };

/** Up to this size, copying the content after its header for a one-shot hash is cheaper than creating a `Hash`. */
const MAX_ONE_SHOT_SIZE = 16 * KiB;

/** Git's limit on `<type> <size>\0`. */
export const MAX_HEADER_LENGTH = 32;

let scratch: Buffer | undefined;

/** The object header, which precedes the content when an object is hashed or stored loose. */
export function headerText(type: ObjectType, size: number): string {
  return `${type} ${size}\0`;
}

/** Returns a hash primed with the object header. Its digest after the content is the object id. */
export function createObjectHash(format: ObjectFormat, { type, size }: ObjectHeader): Hash {
  return createHash(format).update(headerText(type, size), 'latin1');
}

/** Returns the object id in hex: Node produces that in a third of the time of a Buffer. */
export function hashObject(format: ObjectFormat, type: ObjectType, data: Buffer): string {
  return hashSpan(format, type, { bytes: data, start: 0, size: data.length });
}

export function hashSpan(format: ObjectFormat, type: ObjectType, span: Span): string {
  const { bytes, start, size } = span;
  if (size > MAX_ONE_SHOT_SIZE) return createObjectHash(format, { type, size }).update(viewOf(span)).digest('hex');
  scratch ??= Buffer.allocUnsafeSlow(MAX_HEADER_LENGTH + MAX_ONE_SHOT_SIZE);
  const headerLength = scratch.write(headerText(type, size), 'latin1');
  copyBytes(bytes, start, scratch, headerLength, size);
  return hashToHex(format, new Uint8Array(scratch.buffer, 0, headerLength + size));
}

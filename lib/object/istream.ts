import type { Bytes } from '../../streams/bytes/bytes.js';
import { InvalidArgument } from './errors.js';
import { isObjectType, type ObjectHeader, type ObjectId, type ObjectType } from './id.js';

/** An object to be stored. Storing does not change it, so one made from bytes can be stored any number of times. */
export class IStream implements ObjectHeader {
  readonly type: ObjectType;
  readonly size: number;
  readonly source: Bytes;
  readonly id: ObjectId | undefined;

  /**
   * @param source The content, which must be exactly `size` bytes.
   * @param id The expected id, if known. Storing fails if the content hashes to another.
   */
  constructor(type: ObjectType, size: number, source: Bytes, id?: ObjectId) {
    if (!isObjectType(type))
      throw new InvalidArgument(`the type must be commit, tree, blob or tag, not ${String(type)}`);
    if (!Number.isSafeInteger(size) || size < 0)
      throw new InvalidArgument(`the size must be a number of bytes, not ${String(size)}`);
    this.type = type;
    this.size = size;
    this.source = checkBytes('the source', source);
    this.id = id;
  }
}

export function isIterable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

export function checkBytes(what: string, bytes: Bytes): Bytes {
  if (isIterable(bytes)) return bytes;
  throw new InvalidArgument(`${what} must be bytes, a Readable or an iterable of bytes`);
}

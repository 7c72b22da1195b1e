import { isBytes } from '../../streams/realms.js';
import { BadName } from './errors.js';

/** The hash algorithm that names a repository's objects. */
export type ObjectFormat = 'sha1' | 'sha256';

/** A full id: hex in either case, or raw bytes. */
export type ObjectId = string | Uint8Array;

/** Bytes in a raw id. */
export const ID_LENGTH: Readonly<Record<ObjectFormat, number>> = { sha1: 20, sha256: 32 };

/** Git's shortest abbreviation. */
export const MIN_PREFIX_DIGITS = 4;

export function isObjectFormat(word: unknown): word is ObjectFormat {
  return word === 'sha1' || word === 'sha256';
}

export function isHex(text: string): boolean {
  return /^[0-9a-f]+$/i.test(text);
}

/** Validates an id and returns a copy of its raw bytes. */
export function toBinsha(id: ObjectId, format: ObjectFormat): Buffer {
  const length = ID_LENGTH[format];
  if (typeof id === 'string') {
    if (id.length === 2 * length && isHex(id)) return Buffer.from(id, 'hex');
    throw new BadName(id, `a full ${format} id has ${2 * length} hex digits`);
  }
  if (isBytes(id) && id.length === length) return Buffer.from(id);
  throw new BadName(describeId(id), `a ${format} id is ${2 * length} hex digits or ${length} raw bytes`);
}

/** Formats any value that was given as an id, valid or not, for a message. */
export function describeId(id: unknown): string {
  return isBytes(id) ? Buffer.from(id).toString('hex') : String(id);
}

/** Validates a short id and returns it in lower case. */
export function toPrefix(text: string, format: ObjectFormat): string {
  const digits = 2 * ID_LENGTH[format];
  if (typeof text === 'string' && text.length >= MIN_PREFIX_DIGITS && text.length <= digits && isHex(text)) {
    return text.toLowerCase();
  }
  throw new BadName(describeId(text), `a short id has ${MIN_PREFIX_DIGITS} to ${digits} hex digits`);
}

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

/** In the order of their pack type numbers, which start at 1. */
export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

export function isObjectType(word: unknown): word is ObjectType {
  return OBJECT_TYPES.includes(word as ObjectType);
}

export interface ObjectHeader {
  readonly type: ObjectType;
  /** Bytes of content, uncompressed. */
  readonly size: number;
}

/** How many leading hex digits `binsha` has in common with the raw id at `start` in `bytes`. */
export function sharedDigits(bytes: Uint8Array, start: number, binsha: Uint8Array): number {
  for (let i = 0; i < binsha.length; i++) {
    const difference = bytes[start + i]! ^ binsha[i]!;
    if (difference !== 0) return 2 * i + (difference < 0x10 ? 1 : 0);
  }
  return 2 * binsha.length;
}

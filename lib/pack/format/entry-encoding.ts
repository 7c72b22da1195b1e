import { LimitExceeded } from '../../object/errors.js';

/** Room for any entry header: eight bytes of kind and size, then a distance or an id. */
export const MAX_ENCODED_HEADER = 8 + 32;

/** A pack counts its entries in 32 bits. */
const MAX_ENTRIES = 2 ** 32 - 1;

/** The twelve bytes that begin a version 2 pack of `count` entries. */
export function encodePackHeader(count: number): Buffer {
  if (count > MAX_ENTRIES) throw new LimitExceeded(`a pack would have ${count} objects`, MAX_ENTRIES);
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  header.writeUInt32BE(count, 8);
  return header;
}

/**
 * Writes an entry's kind and inflated size at `at`, and returns the position after them.
 * @param kind 1 to 4 for a whole object, 6 for a delta by offset, 7 for a delta by id.
 */
export function writeEntryHeader(target: Uint8Array, at: number, kind: number, size: number): number {
  let byte = kind * 16 + (size % 16);
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 128)) {
    target[at++] = byte | 0x80;
    byte = rest % 128;
  }
  target[at] = byte;
  return at + 1;
}

/** Writes how far before a delta its base begins, as `ByteCursor.distance` reads it, and returns the position after. */
export function writeDistance(target: Uint8Array, at: number, distance: number): number {
  let last = at;
  for (let rest = distance; rest >= 128; rest = Math.floor(rest / 128) - 1) last++;
  target[last] = distance % 128;
  for (let position = last - 1, rest = distance; position >= at; position--) {
    rest = Math.floor(rest / 128) - 1;
    target[position] = 0x80 | (rest % 128);
  }
  return last + 1;
}

/** `writeEntryHeader` into a Buffer of its own. */
export function encodeEntryHeader(kind: number, size: number): Buffer {
  const header = Buffer.allocUnsafe(MAX_ENCODED_HEADER);
  return header.subarray(0, writeEntryHeader(header, 0, kind, size));
}

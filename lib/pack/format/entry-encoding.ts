// Encodes the pack header and entry headers (gitformat-pack). entry.ts parses them.
import { LimitExceeded } from '../../object/errors.js';

/** The longest entry header we write: eight bytes of kind and size, then a base distance or a base id. */
export const MAX_ENCODED_HEADER = 8 + 32;

/** The object count in a pack header has 32 bits. */
const MAX_ENTRIES = 2 ** 32 - 1;

/** Returns the 12-byte header of a version 2 pack with `count` entries. */
export function encodePackHeader(count: number): Buffer {
  if (count > MAX_ENTRIES) throw new LimitExceeded(`a pack would have ${count} objects`, MAX_ENTRIES);
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  header.writeUInt32BE(count, 8);
  return header;
}

/**
 * Writes an entry's kind and inflated size at `at`, and returns the position after them.
 * @param kind 1 to 4 for an object type, 6 for OFS_DELTA, 7 for REF_DELTA.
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

/**
 * Writes the distance from an OFS_DELTA back to its base, as `ByteCursor.distance` reads it. Returns the position after
 * it.
 */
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

/** Like `writeEntryHeader`, but returns a new Buffer. */
export function encodeEntryHeader(kind: number, size: number): Buffer {
  const header = Buffer.allocUnsafe(MAX_ENCODED_HEADER);
  return header.subarray(0, writeEntryHeader(header, 0, kind, size));
}

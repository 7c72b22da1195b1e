// Parses the pack header and entry headers (gitformat-pack).
import { ByteCursor } from '../../../streams/bytes/varint.js';
import { MalformedData } from '../../../streams/errors.js';
import { ID_LENGTH, OBJECT_TYPES, type ObjectFormat, type ObjectType } from '../../object/id.js';

export const PACK_SIGNATURE = 0x5041434b;
export const PACK_HEADER_LENGTH = 12;

/** An entry's "kind" is its 3-bit type code: 1 to 4 for the object types, then git's OFS_DELTA and REF_DELTA. */
export const OFFSET_DELTA = 6;
export const REF_DELTA = 7;

/** The most bytes that git reads for an entry's kind and size. The varint may be padded with zeros. */
const MAX_SIZE_LENGTH = 9;

/** How many bytes to read for a header: enough to detect an overlong size, and for a 32-byte base id. */
export const MAX_ENTRY_HEADER = 42;

export const NO_BASE = -1;

export interface PackHeader {
  readonly version: number;
  readonly count: number;
}

export interface Entry {
  readonly kind: number;
  /** The inflated size. For a delta, the size of its instructions. */
  readonly size: number;
  readonly offset: number;
  /** Where the zlib stream begins. A REF_DELTA's base id ends here. */
  readonly dataOffset: number;
  /** `NO_BASE` for a non-delta entry, and for a REF_DELTA until its base has been looked up. */
  baseOffset: number;
}

export function isDelta(kind: number): boolean {
  return kind >= OFFSET_DELTA;
}

export function typeOfKind(kind: number): ObjectType {
  return OBJECT_TYPES[kind - 1]!;
}

export function kindOfType(type: ObjectType): number {
  return OBJECT_TYPES.indexOf(type) + 1;
}

/**
 * Thrown when bytes remain between the last entry and the trailer. A pack does not record its hash algorithm, so a
 * wrong object format is one possible cause.
 */
export class TrailingBytes extends MalformedData {
  override readonly name = 'MalformedData';
  readonly count: number;

  constructor(count: number, format: ObjectFormat) {
    const isOtherFormat = format === 'sha1' && count === ID_LENGTH.sha256 - ID_LENGTH.sha1;
    super(`${count} stray bytes follow the last object${isOtherFormat ? '; is its object format sha256?' : ''}`);
    this.count = count;
  }
}

export function parsePackHeader(bytes: Buffer): PackHeader {
  if (bytes.length < PACK_HEADER_LENGTH) throw new MalformedData('the pack is cut short');
  if (bytes.readUInt32BE(0) !== PACK_SIGNATURE) throw new MalformedData('it does not begin with "PACK"');
  const version = bytes.readUInt32BE(4);
  if (version !== 2 && version !== 3) throw new MalformedData(`pack version ${version} is unknown`);
  return { version, count: bytes.readUInt32BE(8) };
}

/** Parses the entry header at `start` in `bytes`. `offset` is the entry's offset in the pack. */
export function parseEntry(bytes: Uint8Array, start: number, end: number, offset: number, idLength: number): Entry {
  const input = new ByteCursor(bytes, start, end);
  const first = input.byte();
  const kind = (first >> 4) & 7;
  const size = first & 0x80 ? input.size(first & 15, 16) : first & 15;
  if (input.position - start > MAX_SIZE_LENGTH)
    throw new MalformedData("an entry's size takes more bytes than git reads");
  let baseOffset = NO_BASE;
  if (kind === OFFSET_DELTA) {
    baseOffset = offset - input.distance();
    if (baseOffset === offset || baseOffset < PACK_HEADER_LENGTH) {
      throw new MalformedData("a delta's base offset does not lead to an earlier entry");
    }
  } else if (kind === REF_DELTA) {
    input.position += idLength;
    if (input.position > end) throw new MalformedData("a delta's base id is cut short");
  } else if (kind === 0 || kind === 5) {
    throw new MalformedData(`entry type ${kind} is reserved`);
  }
  return { kind, size, offset, dataOffset: offset + (input.position - start), baseOffset };
}

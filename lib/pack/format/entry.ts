// The fixed parts of a pack (gitformat-pack).
import { ByteCursor } from '../../../streams/bytes/varint.js';
import { MalformedData } from '../../../streams/errors.js';
import { ID_LENGTH, OBJECT_TYPES, type ObjectFormat, type ObjectType } from '../../object/id.js';

export const PACK_SIGNATURE = 0x5041434b;
export const PACK_HEADER_LENGTH = 12;

/** Kinds 1 to 4 are the object types. */
export const OFFSET_DELTA = 6;
export const REF_DELTA = 7;

/** A size may be padded with zeros, up to this many bytes with the kind. */
const MAX_SIZE_LENGTH = 9;

/** Enough to tell that a size is too long, and for an id of 32 bytes. */
export const MAX_ENTRY_HEADER = 42;

export const NO_BASE = -1;

export interface PackHeader {
  readonly version: number;
  readonly count: number;
}

export interface Entry {
  readonly kind: number;
  /** Inflated: for a delta, the size of its instructions. */
  readonly size: number;
  readonly offset: number;
  /** Where the zlib stream begins. A reference delta's base id ends here. */
  readonly dataOffset: number;
  /** `NO_BASE` for a whole object, and for a reference delta until its id has been looked up. */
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

/** The fault of a pack whose entries end before its checksum begins. A pack does not name its hash, so that may be why. */
export class StrayBytes extends MalformedData {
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

/** Parses the header of the entry at `offset` in its pack, which is at `start` in `bytes`. */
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

import type { Readable } from 'node:stream';
import type { ObjectType } from '../../object/id.js';
import type { StreamedContent } from '../../object/records.js';
import { type Entry, isDelta, OFFSET_DELTA, typeOfKind } from '../format/entry.js';

export type PackEntryType = ObjectType | 'ofs-delta' | 'ref-delta';

/** The header of an entry in a pack. An entry does not know its object's id. */
export class OPackInfo {
  /** Where the entry begins in the pack. */
  readonly packOffset: number;
  /** Where its zlib stream begins. */
  readonly dataOffset: number;
  readonly type: PackEntryType;
  /** The type as the pack numbers it: 1 to 4, and 6 and 7 for the deltas. */
  readonly typeId: number;
  /** Bytes in the entry, inflated: for a delta, in its instructions. */
  readonly size: number;
  /** Set on deltas alone. */
  declare readonly deltaInfo?: number | Buffer;

  /** @internal */
  constructor({ offset, dataOffset, kind, size }: Entry) {
    this.packOffset = offset;
    this.dataOffset = dataOffset;
    this.type = !isDelta(kind) ? typeOfKind(kind) : kind === OFFSET_DELTA ? 'ofs-delta' : 'ref-delta';
    this.typeId = kind;
    this.size = size;
  }
}

/** The header of a delta. */
export class ODeltaPackInfo extends OPackInfo {
  /** The raw id of the base, or how many bytes before `packOffset` its entry begins. */
  override readonly deltaInfo: number | Buffer;

  /** @internal */
  constructor(entry: Entry, deltaInfo: number | Buffer) {
    super(entry);
    this.deltaInfo = deltaInfo;
  }
}

/** An entry with its inflated bytes as a stream, which costs nothing until it is first read. */
export class OPackStream extends OPackInfo {
  readonly #content: StreamedContent;

  /** @internal */
  constructor(entry: Entry, content: StreamedContent) {
    super(entry);
    this.#content = content;
  }

  get stream(): Readable {
    return this.#content.stream;
  }

  /** Reads what is left of the stream into one Buffer, up to `maxReadSize`. */
  read(): Promise<Buffer> {
    return this.#content.read();
  }
}

/** A delta with its instructions as a stream, ready for `connectDeltas`. */
export class ODeltaPackStream extends OPackStream implements ODeltaPackInfo {
  /** The raw id of the base, or how many bytes before `packOffset` its entry begins. */
  override readonly deltaInfo: number | Buffer;

  /** @internal */
  constructor(entry: Entry, deltaInfo: number | Buffer, content: StreamedContent) {
    super(entry, content);
    this.deltaInfo = deltaInfo;
  }
}

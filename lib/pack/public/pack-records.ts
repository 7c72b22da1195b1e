import type { Readable } from 'node:stream';
import type { ObjectType } from '../../object/id.js';
import type { StreamedContent } from '../../object/records.js';
import { type Entry, isDelta, OFFSET_DELTA, typeOfKind } from '../format/entry.js';

export type PackEntryType = ObjectType | 'ofs-delta' | 'ref-delta';

/** The header of a pack entry. It has no object id, since a pack stores none. */
export class OPackInfo {
  /** Where the entry begins in the pack. */
  readonly packOffset: number;
  /** Where its zlib stream begins. */
  readonly dataOffset: number;
  readonly type: PackEntryType;
  /** The pack's type code: 1 to 4 for objects, 6 for OFS_DELTA, 7 for REF_DELTA. */
  readonly typeId: number;
  /** The inflated size. For a delta, the size of its instructions. */
  readonly size: number;
  /** Set only on deltas. */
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
  /** For a REF_DELTA, the raw id of the base. For an OFS_DELTA, the distance from `packOffset` back to the base. */
  override readonly deltaInfo: number | Buffer;

  /** @internal */
  constructor(entry: Entry, deltaInfo: number | Buffer) {
    super(entry);
    this.deltaInfo = deltaInfo;
  }
}

/** An entry with its inflated bytes as a lazy stream: nothing is inflated until it is read. */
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
  /** For a REF_DELTA, the raw id of the base. For an OFS_DELTA, the distance from `packOffset` back to the base. */
  override readonly deltaInfo: number | Buffer;

  /** @internal */
  constructor(entry: Entry, deltaInfo: number | Buffer, content: StreamedContent) {
    super(entry, content);
    this.deltaInfo = deltaInfo;
  }
}

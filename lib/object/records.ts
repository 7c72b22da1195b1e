import type { Readable } from '../../streams/platform/readable.js';
import type { ODBError } from './errors.js';
import type { ObjectHeader, ObjectType } from './id.js';

/** An object's id, type and size. */
export class OInfo implements ObjectHeader {
  readonly binsha: Buffer;
  readonly hexsha: string;
  readonly type: ObjectType;
  /** Bytes in the whole object, uncompressed. */
  readonly size: number;
  /** Never set: `if (item.error)` distinguishes it from an `InvalidOInfo`. */
  declare readonly error?: undefined;

  /** @internal */
  constructor(binsha: Buffer, type: ObjectType, size: number) {
    this.binsha = binsha;
    this.hexsha = binsha.toString('hex');
    this.type = type;
    this.size = size;
  }
}

/** An object with its content in memory. */
export class OData extends OInfo {
  readonly data: Buffer;

  /** @internal */
  constructor(binsha: Buffer, type: ObjectType, data: Buffer) {
    super(binsha, type, data.length);
    this.data = data;
  }
}

/** The content of an `OStream`. */
export interface StreamedContent {
  readonly stream: Readable;
  read(): Promise<Buffer>;
}

/** An object with its content as a stream. No file is opened until the stream is first read. */
export class OStream extends OInfo {
  /** Never set: `if (item.data)` tells an `OData` from an `OStream`. */
  declare readonly data?: undefined;
  readonly #content: StreamedContent;

  /** @internal */
  constructor(binsha: Buffer, header: ObjectHeader, content: StreamedContent) {
    super(binsha, header.type, header.size);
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

/** A batch result for an id that could not be looked up. */
export class InvalidOInfo {
  /** Absent when the id itself is malformed. */
  readonly binsha: Buffer | undefined;
  /** The id in hex or, when malformed, as it was given. */
  readonly hexsha: string;
  readonly error: ODBError;

  /** @internal */
  constructor(binsha: Buffer | undefined, hexsha: string, error: ODBError) {
    this.binsha = binsha;
    this.hexsha = hexsha;
    this.error = error;
  }
}

/** A batch result for an id whose content could not be read. */
export class InvalidOStream extends InvalidOInfo {}

/** How one copy of an object is stored. */
export interface StorageInfo extends OInfo {
  /** The file that holds it; `undefined` if it is not stored in a file. */
  readonly file: string | undefined;
  readonly packed: boolean;
  /** Its size in storage, like git's `%(objectsize:disk)`. */
  readonly storedSize: number;
  /** The id of the object that it is a delta against. */
  readonly deltaBase: Buffer | undefined;
  /** The length of its delta chain: 0 if it is not a delta. */
  readonly deltaDepth: number;
}

import type { Readable } from 'node:stream';
import type { ODBError } from './errors.js';
import type { ObjectHeader, ObjectType } from './id.js';

/** An object's id, type and size. */
export class OInfo implements ObjectHeader {
  readonly binsha: Buffer;
  readonly hexsha: string;
  readonly type: ObjectType;
  /** Bytes in the whole object, uncompressed. */
  readonly size: number;
  /** Never set: `if (item.error)` tells a record from its invalid counterpart. */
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

/** The content behind a record that streams. */
export interface StreamedContent {
  readonly stream: Readable;
  read(): Promise<Buffer>;
}

/** An object with its content as a stream. It holds no file until the stream is first read. */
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

/** Stands in a batch for an id that could not be looked up. */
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

/** Stands in a batch for an id whose content could not be read. */
export class InvalidOStream extends InvalidOInfo {}

/** How one copy of an object is stored. */
export interface StorageInfo extends OInfo {
  /** The file that holds it; absent for an object that is in none. */
  readonly file: string | undefined;
  readonly packed: boolean;
  /** Bytes that it takes there, as git's `%(objectsize:disk)`. */
  readonly storedSize: number;
  /** The id of the object that it is a delta against. */
  readonly deltaBase: Buffer | undefined;
  /** Deltas between it and a whole object: 0 when it is stored whole. */
  readonly deltaDepth: number;
}

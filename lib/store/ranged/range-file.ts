import type { ByteRange } from '../../../streams/bytes/bytes.js';

/** A file that can be read only asynchronously: in a bucket, on a web server, or behind a browser's `File`. */
export interface RangeFile {
  /** For messages. It holds no secret. */
  readonly name: string;
  readonly size: number;
  /** Returns exactly these bytes, or throws. `range` is within the file, and not empty. */
  read(range: ByteRange): Promise<Buffer>;
}

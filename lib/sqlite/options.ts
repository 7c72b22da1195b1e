import type { DatabaseOptions } from '../db/options.js';
import type { ObjectFormat } from '../object/id.js';

export type Compression = 'none' | 'zlib' | 'zstd';

export interface SqliteOptions extends DatabaseOptions {
  /** Makes an empty repository if the file is absent or empty. Default false. */
  readonly create?: boolean | undefined;
  /** For a new file. Default `sha1`. If it is given with `create`, a file that is there must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** For a new file: the branch that HEAD names. Default `main`. */
  readonly initialBranch?: string | undefined;
  /** For a new file; `setCompression` changes it later. Default `zlib`. */
  readonly compression?: Compression | undefined;
  /** Milliseconds that a write waits for other connections to finish theirs. Default 60,000. */
  readonly busyTimeout?: number | undefined;
}

export interface Training {
  /** The kinds that had enough samples for a new dictionary. */
  readonly dictionaries: readonly ('commit' | 'tree' | 'chunk')[];
  /** Bytes that the file took. */
  readonly sizeBefore: number;
  readonly sizeAfter: number;
}

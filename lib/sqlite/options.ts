import type { DatabaseOptions } from '../db/options.js';
import type { ObjectFormat } from '../object/id.js';

export type Compression = 'none' | 'zlib' | 'zstd';

export interface SqliteOptions extends DatabaseOptions {
  /** Creates an empty repository if the file is missing or empty. Default false. */
  readonly create?: boolean | undefined;
  /** For a new file. Default `sha1`. If given with `create`, an existing file must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** For a new file: the branch that HEAD points to. Default `main`. */
  readonly initialBranch?: string | undefined;
  /** For a new file; `setCompression` changes it later. Default `zlib`. */
  readonly compression?: Compression | undefined;
  /** Milliseconds that a write waits for other connections to release the write lock. Default 60,000. */
  readonly busyTimeout?: number | undefined;
}

/** The result of `trainDictionaries`. */
export interface Training {
  /** The kinds that had enough samples for a new dictionary. */
  readonly dictionaries: readonly ('commit' | 'tree' | 'chunk')[];
  /** The file's size in bytes. */
  readonly sizeBefore: number;
  readonly sizeAfter: number;
}

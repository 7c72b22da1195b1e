import { checkCount } from '../../../streams/arguments.js';
import { DEFAULT_CONTEXT } from '../lines/hunks.js';
import { DEFAULT_MAX_FILE_SIZE } from './blob-reader.js';

export interface DiffBlobsOptions {
  /** The unchanged lines to show around each change. `Infinity` shows the whole file. Default 3. */
  readonly context?: number | undefined;
  /** A larger file counts as binary, and is not loaded. Default 16 MiB. */
  readonly maxFileSize?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** @internal */
export function checkLineOptions(options: DiffBlobsOptions): { context: number; maxFileSize: number } {
  const { context = DEFAULT_CONTEXT, maxFileSize = DEFAULT_MAX_FILE_SIZE } = options;
  return {
    context: context === Infinity ? context : checkCount('context', context, 0),
    maxFileSize: checkCount('maxFileSize', maxFileSize, 0),
  };
}

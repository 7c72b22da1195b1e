import { MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure, type ODBError } from '../../object/errors.js';
import type { RangeFile } from '../../store/ranged/range-file.js';

/** The limit for a file that is read whole, such as `packed-refs`. */
export const MAX_WHOLE_SIZE = 256 * MiB;

export interface ReadOptions {
  /**
   * - `recent`, the default: an answer may be as old as the user allows.
   * - `current`: no cache may answer.
   * - `immutable`: any cache may answer, and the caller checks the content against a hash.
   */
  readonly freshness?: 'recent' | 'current' | 'immutable';
  readonly signal?: AbortSignal | undefined;
}

/** The files of a repository, which can be read only asynchronously. Paths are relative, with forward slashes. */
export interface RangeFolder {
  /** For messages. It ends in a slash, and holds no secret. */
  readonly name: string;
  /** The unit in which files are read and cached. */
  readonly blockSize: number;
  /** The part of `memory` that the cached blocks of packs and loose objects take. */
  readonly cacheShare: number;
  /** Opens a file that never changes under its name. Returns `undefined` if it is missing. */
  open(path: string): Promise<RangeFile | undefined>;
  /** Reads a whole file. While that is known to be unchanged, the same Buffer is returned, so do not alter it. */
  read(path: string, options?: ReadOptions): Promise<Buffer | undefined>;
  /** The names in a folder; those of subfolders end in a slash. A web server cannot tell. */
  list?(path: string): Promise<string[]>;
  /** If `read` took a refusal for a missing file, returns the error for a caller that cannot do without it. */
  refusalOf?(path: string, advice: string): ODBError | undefined;
  /** Makes the next `read` of each file a current one. */
  forget?(): void;
  /** Aborts the reads in progress. */
  close?(): void;
}

/** Reads a file that must exist. `advice` says what makes it. */
export async function readRequired(
  folder: RangeFolder,
  path: string,
  advice: string,
  options?: ReadOptions,
): Promise<Buffer> {
  const bytes = await folder.read(path, options);
  if (bytes) return bytes;
  throw folder.refusalOf?.(path, advice) ?? new IOFailure('read', folder.name + path, `it is missing; ${advice}`);
}

/** As an `IOFailure`, it makes a lookup list the packs again and look elsewhere. */
export function fileGone(name: string): IOFailure {
  return new IOFailure('read', name, 'it has been removed or replaced, as by a repack; try again');
}

/** Returns a function that parses each Buffer from `RangeFolder.read` once. */
export function parsedOnce<T>(parse: (bytes: Buffer) => T): (bytes: Buffer) => T {
  const results = new WeakMap<Buffer, T>();
  return (bytes) => results.get(bytes) ?? results.set(bytes, parse(bytes)).get(bytes)!;
}

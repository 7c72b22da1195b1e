import type { OperationOptions } from '../../../streams/progress.js';
import type { Paths } from '../../diff/tree/pathspec.js';
import type { ODBError } from '../../object/errors.js';

/** What to look for in each line. Of several patterns, in an array or on lines of their own, any may match. */
export type Pattern = RegExp | string | Uint8Array | readonly (string | Uint8Array)[];

export interface PatternOptions {
  /** How a pattern that is not a `RegExp` is read: as plain text, or as a POSIX expression. Default `fixed`. */
  readonly syntax?: 'fixed' | 'basic' | 'extended' | undefined;
  readonly ignoreCase?: boolean | undefined;
  /** A match must have no ASCII letter, digit or `_` on either side, like git's `-w`. */
  readonly wholeWord?: boolean | undefined;
  /** The most steps of backtracking in one line, for backreferences and lookarounds. Default 100,000,000. */
  readonly maxSteps?: number | undefined;
}

/** What `grep` and `grepHistory` share. */
export interface SearchOptions extends PatternOptions, OperationOptions {
  readonly paths?: Paths | undefined;
  /** Leaves out files that have a NUL in their first 8000 bytes, like git's `-I`. Default false. */
  readonly skipBinary?: boolean | undefined;
  /** A longer line is searched whole, but only this many bytes around its first match are returned. Default 65,536. */
  readonly maxLineLength?: number | undefined;
  /** The most entries that the folders of one tree may have in all. Default 10,000,000. */
  readonly maxEntries?: number | undefined;
  /** Called for each thing that could not be searched. Without it, the first error is thrown after the last match. */
  readonly onFault?: ((fault: GrepFault) => void) | undefined;
}

export interface GrepOptions extends SearchOptions {
  /** Yields the lines that do not match. */
  readonly invert?: boolean | undefined;
  /** How many lines to yield before and after each match, with `isContext`. Default 0. */
  readonly context?: number | { readonly before?: number; readonly after?: number } | undefined;
  /** The most matching lines of each file. 1 is enough to list the files. */
  readonly maxCount?: number | undefined;
  /**
   * @internal For git's output: a pattern such as `^$` matches one more, empty line after a file's final newline, unless
   * the line before it was printed.
   */
  readonly selectsEnd?: boolean | undefined;
}

/** A line of a blob. */
export interface GrepLine {
  /** From 1. */
  readonly lineNumber: number;
  /** Without its `\n`, as UTF-8, with U+FFFD for bytes that are not. */
  readonly line: string;
  readonly rawLine: Buffer;
  /** Where `rawLine` begins in the blob, in bytes. */
  readonly offset: number;
  /** Whether the line is longer than `maxLineLength`, so that this is a part of it. */
  readonly isTruncated: boolean;
  /** Whether git takes the blob for binary. */
  readonly isBinary: boolean;
}

export interface GrepMatch extends GrepLine {
  /** From the root of the tree, as UTF-8, with U+FFFD for bytes that are not. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** The blob's id. */
  readonly hexsha: string;
  /** Whether the line is only near a match. */
  readonly isContext: boolean;
}

/** Something that could not be searched, or not to its end. */
export interface GrepFault {
  /** The object; `undefined` for a broken ref. */
  readonly hexsha: string | undefined;
  /** Of a file or a folder, where it is known. */
  readonly path: string | undefined;
  readonly error: ODBError;
}

import { IOFailure, MalformedData, ODBError } from '../../streams/errors.js';

export {
  AlreadyClosed,
  InvalidArgument,
  IOFailure,
  LimitExceeded,
  ODBError,
  UnsupportedOperation,
} from '../../streams/errors.js';

/** No store holds the object. */
export class BadObject extends ODBError {
  readonly code = 'ERR_BAD_OBJECT';
  /** The full or short id that was asked for, in hex. */
  readonly id: string;
  /** Whether this is a partial clone, whose promisor remote may have the object. */
  readonly promised: boolean;

  constructor(id: string, promised = false, missingAlternate?: string) {
    const advice =
      '; in this partial clone it may be a promised object, which fetchOnDemand or gitdb --lazy-fetch would fetch';
    const alternateHint = missingAlternate === undefined ? '' : `; ${describeMissingAlternate(missingAlternate)}`;
    super(`object ${id} not found${promised ? advice : ''}${alternateHint}`);
    this.id = id;
    this.promised = promised;
  }
}

/** The quotes show a stray space or CR, which git takes as part of the path. */
export function describeMissingAlternate(entry: string): string {
  return `the alternate ${JSON.stringify(entry)} does not exist: check objects/info/alternates`;
}

/** An id, ref name or revision that is malformed or does not resolve. */
export class BadName extends ODBError {
  readonly code = 'ERR_BAD_NAME';
  readonly input: string;

  constructor(input: string, reason: string) {
    super(`bad name '${input}': ${reason}`);
    this.input = input;
  }
}

/** An abbreviated id that matches more than one object. */
export class AmbiguousObjectName extends ODBError {
  readonly code = 'ERR_AMBIGUOUS_OBJECT_NAME';
  readonly prefix: string;
  /** The full hex ids, sorted. */
  readonly candidates: readonly string[];

  constructor(prefix: string, candidates: readonly string[]) {
    const shown = candidates.slice(0, 8).join(', ') + (candidates.length > 8 ? ', …' : '');
    super(`short id ${prefix} is ambiguous: it begins ${shown}`);
    this.prefix = prefix;
    this.candidates = candidates;
  }
}

/** Stored bytes are damaged: an object, or a file that leads to objects (an index, a ref, the config). */
export class CorruptObject extends ODBError {
  readonly code = 'ERR_CORRUPT_OBJECT';
  /** The damaged file or, where the bytes came from no file, what they are. */
  readonly file: string;
  /** Where in the file the damaged record begins. */
  readonly offset: number;
  declare readonly cause: Error;

  constructor(file: string, offset: number, cause: Error | string) {
    const reason = typeof cause === 'string' ? new MalformedData(cause) : cause;
    super(`${file} is corrupt at offset ${offset}: ${reason.message}`, { cause: reason });
    this.file = file;
    this.offset = offset;
  }
}

/** Wraps a decoder's `MalformedData` in a `CorruptObject` with its file and offset. Other errors pass unchanged. */
export function locateError(error: unknown, file: string, offset: number): unknown {
  return error instanceof MalformedData ? new CorruptObject(file, offset, error) : error;
}

/** There is no repository at the path. */
export class NotARepository extends ODBError {
  readonly code = 'ERR_NOT_A_REPOSITORY';
  readonly path: string;

  constructor(path: string, reason: string) {
    super(`not a git repository: ${path} (${reason})`);
    this.path = path;
  }
}

/** Errors of one stored copy of an object, which say nothing about its other copies. */
export const STORED_COPY_ERRORS = [CorruptObject, IOFailure];

export function isStoredCopyError(error: unknown): error is CorruptObject | IOFailure {
  return STORED_COPY_ERRORS.some((Class) => error instanceof Class);
}

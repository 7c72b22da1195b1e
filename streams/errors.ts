import { isError } from './realms.js';

/** The base class of every error that this package throws. Branch on `code`, which is stable; messages are not. */
export abstract class ODBError extends Error {
  abstract readonly code: string;

  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** Bytes that violate their format. Decoders do not know the file, so a store wraps this in a `CorruptObject`. */
export class MalformedData extends ODBError {
  readonly code = 'ERR_MALFORMED_DATA';
}

/** An argument or option of the wrong type, or out of range. */
export class InvalidArgument extends ODBError {
  readonly code = 'ERR_INVALID_ARGUMENT';
}

/** The request is well formed, but this store, repository or installation cannot serve it. */
export class UnsupportedOperation extends ODBError {
  readonly code = 'ERR_UNSUPPORTED_OPERATION';
}

/** The database or file was used after `close()`. */
export class AlreadyClosed extends ODBError {
  readonly code = 'ERR_ALREADY_CLOSED';
}

/** The operation would exceed a limit. */
export class LimitExceeded extends ODBError {
  readonly code = 'ERR_LIMIT_EXCEEDED';
  /** The option that raises the limit, where there is one. */
  readonly option: string | undefined;
  readonly limit: number;

  /** @param what What is too large, such as "object a1b2 has 900 bytes". */
  constructor(what: string, limit: number, option?: string, advice?: string) {
    const remedies = [advice, option && `raise the option ${option}`].filter(Boolean).join(', or ');
    super(`${what}, over the limit of ${limit}${remedies && `; ${remedies}`}`);
    this.option = option;
    this.limit = limit;
  }
}

/** A read or a write failed. This says nothing about whether an object exists. */
export class IOFailure extends ODBError {
  readonly code = 'ERR_IO_FAILURE';
  readonly file: string;
  /** The system error code, such as `EACCES` or `ENOSPC`. */
  readonly systemCode: string | undefined;

  /** @param action Completes "cannot … <file>", such as "read". */
  constructor(action: string, file: string, cause: unknown) {
    // Node's messages end by repeating the call and the path.
    const reason = isError(cause) ? cause.message.replace(/, \w+( '.*')?$/s, '') : String(cause);
    super(`cannot ${action} ${file}: ${reason}`, { cause });
    this.file = file;
    this.systemCode = systemCodeOf(cause);
  }
}

export function systemCodeOf(error: unknown): string | undefined {
  if (error instanceof IOFailure) return error.systemCode;
  return isError(error) && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Only these errors prove that a file is absent; after any other, it may exist. */
export function isMissingFile(error: unknown): boolean {
  const code = systemCodeOf(error);
  return code === 'ENOENT' || code === 'ENOTDIR';
}

import { ODBError } from '../../object/errors.js';

/**
 * - `cors`: the browser withholds the host's answer, or a header that is needed.
 * - `no-ranges`: the host ignores `Range` or compresses ranges, and the file is too large to fetch whole.
 * - `unauthorized`: the status 401, or 403 for a file that must exist.
 * - `refused`: any other status that gives no file, such as 500.
 * - `unreachable`: no connection could be made, or it broke.
 * - `timeout`: the host sent nothing for `timeout` milliseconds.
 */
export type StaticHostErrorReason = 'cors' | 'no-ranges' | 'unauthorized' | 'refused' | 'unreachable' | 'timeout';

/** The host behind `openHttp` did not give a file. This says nothing about whether an object exists. */
export class StaticHostError extends ODBError {
  readonly code = 'ERR_STATIC_HOST';
  readonly reason: StaticHostErrorReason;
  /** That of the file, without the query, which may hold a secret. */
  readonly url: string;

  /** @internal */
  constructor(reason: StaticHostErrorReason, url: string, explanation: string, options?: { cause?: unknown }) {
    super(`cannot read ${url}: ${explanation}`, options);
    this.reason = reason;
    this.url = url;
  }
}

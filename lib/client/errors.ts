import { fromByteString } from '../../streams/bytes/byte-string.js';
import { printable } from '../../streams/bytes/printable.js';
import { ODBError } from '../object/errors.js';

/** How much of a remote's text goes into one message. */
const MAX_QUOTED_LENGTH = 1000;

/**
 * - `unreachable`: no connection could be made, or it broke.
 * - `timeout`: the remote sent nothing for `timeout` milliseconds.
 * - `unauthorized`: credentials are missing or wrong, or lack the right.
 * - `not-found`: there is no such repository, or no such ref in it.
 * - `refused`: the remote reported an error of its own.
 * - `protocol`: the answer is not what git's protocol allows, or lacks objects.
 */
export type RemoteErrorReason = 'unreachable' | 'timeout' | 'unauthorized' | 'not-found' | 'refused' | 'protocol';

/** Talking to a remote failed. The message holds no credentials, and the remote's own words are escaped. */
export class RemoteError extends ODBError {
  readonly code = 'ERR_REMOTE';
  readonly reason: RemoteErrorReason;

  constructor(reason: RemoteErrorReason, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.reason = reason;
  }
}

/** Makes a byte string from a remote fit to show: decoded, shortened, and with its control characters escaped. */
export function remoteText(bytes: string): string {
  const text = fromByteString(bytes.slice(0, MAX_QUOTED_LENGTH));
  return printable(text.replaceAll('\t', ' ')) + (bytes.length > MAX_QUOTED_LENGTH ? '…' : '');
}

export function protocolError(reason: string): RemoteError {
  return new RemoteError('protocol', `the remote's answer is malformed: ${reason}`);
}

export function unexpectedLine(line: string): RemoteError {
  return protocolError(`unexpected "${remoteText(line.slice(0, 100))}"`);
}

export function remoteRefusal(bytes: string): RemoteError {
  return new RemoteError('refused', `the remote says: ${remoteText(bytes.trimEnd())}`);
}

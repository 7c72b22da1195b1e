import { ODBError } from '../object/errors.js';
import type { PktErrors } from '../protocol/pkt-line.js';

/** A rejected request. Its message is safe to send to the client. */
export class Refusal extends ODBError {
  readonly code = 'ERR_REFUSED';
  /** The HTTP status. With 200 the message is sent in-protocol, the only way that git shows it after a POST. */
  readonly status: number;

  constructor(message: string, status = 200, options?: { cause?: unknown }) {
    super(message, options);
    this.status = status;
  }
}

export function malformed(reason: string): Refusal {
  return new Refusal(`malformed request: ${reason}`, 400);
}

/** @param line A byte string from the client, which may be long. */
export function unexpected(line: string): Refusal {
  return malformed(`unexpected ${JSON.stringify(line.slice(0, 100))}`);
}

export function overLimit(what: string, limit: number, option: string, status?: number): Refusal {
  return new Refusal(`${what}: this server's limit (${option}) is ${limit}`, status);
}

export const REQUEST_ERRORS: PktErrors = {
  malformed,
  tooLong: (limit) => overLimit('the request is too long', limit, 'maxRequestSize'),
};

/** Only a `Refusal` is shown to the client. Other errors may contain server paths, and are only logged. */
export function clientMessageFor(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  const isTransient = error instanceof ODBError && error.code === 'ERR_WRITE_OVERTAKEN';
  return isTransient ? 'the repository was busy; try again' : 'the server failed; its log has the cause';
}

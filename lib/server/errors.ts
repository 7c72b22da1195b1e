import { ODBError } from '../object/errors.js';
import type { PktErrors } from '../protocol/pkt-line.js';

/** A request that is not served, for a reason that the client may be told. */
export class Refusal extends ODBError {
  readonly code = 'ERR_REFUSED';
  /** 200 puts the message inside git's protocol, the only place where git shows it after a POST. */
  readonly status: number;

  constructor(message: string, status = 200, options?: { cause?: unknown }) {
    super(message, options);
    this.status = status;
  }
}

export function malformed(fault: string): Refusal {
  return new Refusal(`malformed request: ${fault}`, 400);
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

/** Any error but a refusal may name the server's files, so it goes to the log alone. */
export function messageFor(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  const isPassing = error instanceof ODBError && error.code === 'ERR_WRITE_OVERTAKEN';
  return isPassing ? 'the repository was busy; try again' : 'the server failed; its log has the cause';
}

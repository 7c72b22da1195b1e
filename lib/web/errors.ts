import { BadName, BadObject, CorruptObject, LimitExceeded } from '../object/errors.js';
import { WrongObjectType } from '../object/read-parsed.js';
import { clientMessageFor, Refusal } from '../server/errors.js';
import type { ErrorPage } from './models/common.js';

/** The `code` of an error, by its status. */
export const ERROR_CODES: Readonly<Record<number, string>> = {
  400: 'bad-request',
  401: 'unauthorized',
  403: 'forbidden',
  404: 'not-found',
  405: 'method-not-allowed',
  416: 'range-not-satisfiable',
  422: 'too-large',
  500: 'server-error',
  503: 'unavailable',
};

export function notFound(message: string): Refusal {
  return new Refusal(message, 404);
}

export function noSuchPage(): Refusal {
  return notFound('there is no such page');
}

export function badRequest(message: string): Refusal {
  return new Refusal(message, 400);
}

/** Whether an error comes from what is stored, so that trying again would not help. */
export function isLasting(error: unknown): boolean {
  return [BadObject, CorruptObject, WrongObjectType, LimitExceeded].some((Class) => error instanceof Class);
}

/** Turns the errors that are no failure of the server into refusals. Their own messages may name its files. */
export function asRefusal(error: unknown): unknown {
  const refusal = (message: string, status: number): Refusal => new Refusal(message, status, { cause: error });
  // Only what a visible ref leads to is ever read, so this tells nothing about hidden objects.
  if (error instanceof BadObject) return refusal('this repository lacks an object that the page needs', 404);
  if (error instanceof LimitExceeded) return refusal('this is too large to show: clone the repository to see it', 422);
  if (error instanceof BadName) return refusal('the repository holds a name that cannot be used here', 400);
  return error;
}

export function errorPageOf(error: unknown): ErrorPage {
  const status = error instanceof Refusal && error.status in ERROR_CODES ? error.status : 500;
  return { kind: 'error', error: { status, code: ERROR_CODES[status]!, message: clientMessageFor(error) } };
}

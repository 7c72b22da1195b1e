import { isBytes, isPromise } from '../../streams/realms.js';
import { InvalidArgument } from './errors.js';

function has(value: unknown, member: string | symbol): boolean {
  return typeof value === 'object' && value !== null && member in value;
}

const USUAL = { 'a database': 'repo.objects, or what GitDB.open gives', 'a repository': 'what openRepository gives' };

/** The error for a value that is not the `wanted` kind, with advice that fits the usual mistakes. */
export function wrongKind(
  what: string,
  wanted: keyof typeof USUAL,
  value: unknown,
  right = USUAL[wanted],
): InvalidArgument {
  let advice = `: pass ${right}`;
  if (isPromise(value)) advice = ', not a promise: await it first';
  else if (wanted === 'a database' && has(value, 'objects')) advice = ', not a repository: pass repo.objects';
  else if (wanted === 'a repository' && has(value, 'info')) advice = `, not a database: pass ${right}`;
  return new InvalidArgument(`${what} must be ${wanted}${advice}`);
}

/** It goes by shape, since some functions take any object that has the methods they call. */
export function checkDatabase(db: unknown, what = 'db', method = 'read'): void {
  if (!has(db, method)) throw wrongKind(what, 'a database', db);
}

/** `Array.from` would take a promise, or one item alone, for an empty list. */
export function checkIterable(what: string, value: unknown): void {
  if (has(value, Symbol.iterator)) return;
  throw new InvalidArgument(
    `${what} must be an array or another iterable${isPromise(value) ? ': await it first' : ''}`,
  );
}

/** An object's content, for a parser. */
export function contentOf(data: unknown): Buffer {
  if (isBytes(data)) return Buffer.from(data.buffer, data.byteOffset, data.length);
  throw new InvalidArgument("an object's content must be bytes, such as the data that db.read gives");
}

import { isBytes, isPromise } from '../../streams/realms.js';
import { InvalidArgument } from './errors.js';

function has(value: unknown, member: string | symbol): boolean {
  return typeof value === 'object' && value !== null && member in value;
}

const SUGGESTED_ARGUMENT = {
  'a database': 'repo.objects, or what GitDB.open gives',
  'a repository': 'what openRepository gives',
};

/** Returns the error for an argument that is not the `wanted` kind, with advice for the usual mistakes. */
export function wrongArgumentError(
  what: string,
  wanted: keyof typeof SUGGESTED_ARGUMENT,
  value: unknown,
  suggestion = SUGGESTED_ARGUMENT[wanted],
): InvalidArgument {
  let advice = `: pass ${suggestion}`;
  if (isPromise(value)) advice = ', not a promise: await it first';
  else if (wanted === 'a database' && has(value, 'objects')) advice = ', not a repository: pass repo.objects';
  else if (wanted === 'a repository' && has(value, 'info')) advice = `, not a database: pass ${suggestion}`;
  return new InvalidArgument(`${what} must be ${wanted}${advice}`);
}

/** Duck-typed, since some functions accept any object that has the methods they call. */
export function checkDatabase(db: unknown, what = 'db', method = 'read'): void {
  if (!has(db, method)) throw wrongArgumentError(what, 'a database', db);
}

/** For history and diffs. Rejects a database on its own, which knows neither refs nor the shallow boundary. */
export function checkSource(source: { readonly objects: { readonly info: unknown } }): void {
  if (typeof source?.objects?.info === 'function') return;
  throw wrongArgumentError('the source', 'a repository', source, 'what openRepository gives, or { objects: db }');
}

/** Needed because `Array.from` treats a promise, or a lone item, as an empty list. */
export function checkIterable(what: string, value: unknown): void {
  if (has(value, Symbol.iterator)) return;
  throw new InvalidArgument(
    `${what} must be an array or another iterable${isPromise(value) ? ': await it first' : ''}`,
  );
}

/** A path or a list of paths in place of the options would otherwise select everything. */
export function checkOptions(options: unknown): void {
  if (typeof options === 'object' && options !== null && !(Symbol.iterator in options) && !isPromise(options)) return;
  throw new InvalidArgument('the options must be an object with named members');
}

/** Validates a parser's input, and returns it as a Buffer without copying. */
export function toContentBuffer(data: unknown): Buffer {
  if (isBytes(data)) return Buffer.from(data.buffer, data.byteOffset, data.length);
  throw new InvalidArgument("an object's content must be bytes, such as the data that db.read gives");
}

import { Readable } from 'node:stream';
import { InvalidArgument } from '../../object/errors.js';
import type { CommitChangesOptions, FileChange } from './options.js';

export type ChangeList = readonly (readonly [string | Uint8Array, FileChange])[];

/** Lists the changes for `use`, and destroys their streams if it fails. It is loaded eagerly, to watch them at once. */
export async function withChanges<T>(
  given: CommitChangesOptions['changes'],
  use: (changes: ChangeList) => Promise<T>,
): Promise<T> {
  const changes = listChanges(given);
  const streams = changes
    .map(([, change]): unknown => (change as { content?: unknown } | null)?.content ?? change)
    .filter((content) => content instanceof Readable);
  // A stream may fail while it waits for its turn, which without a listener ends the process. Reading it throws later.
  for (const stream of streams) stream.on('error', () => {});
  try {
    return await use(changes);
  } catch (error) {
    for (const stream of streams) stream.destroy();
    throw error;
  }
}

function listChanges(changes: CommitChangesOptions['changes']): ChangeList {
  if (Object.prototype.toString.call(changes) === '[object Map]')
    return [...(changes as ReadonlyMap<string, FileChange>)];
  if (isPlainObject(changes)) return Object.entries(changes as Record<string, FileChange>);
  // In an object literal, `__proto__: content` sets the prototype.
  throw new InvalidArgument('changes must be a plain object or a Map; only a Map is safe for a file named __proto__');
}

/** Also true of an object from another realm. */
export function isPlainObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

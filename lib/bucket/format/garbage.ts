import { checkFields, decodeJson, encodeJson, isCount, listOf } from './json.js';
import { isStoredKey } from './keys.js';

/** The files that `gc` has found unused. */
export interface Garbage {
  /** When each was first found so, in milliseconds. A writer that began earlier may still bring it into use. */
  readonly waiting: ReadonlyMap<string, number>;
  /** These may be deleted at any moment, and can never be used again. */
  readonly doomed: ReadonlySet<string>;
}

export const NO_GARBAGE: Garbage = { waiting: new Map(), doomed: new Set() };

export function encodeGarbage({ waiting, doomed }: Garbage): Promise<Buffer> {
  return encodeJson({ waiting: [...waiting], doomed: [...doomed] });
}

export async function decodeGarbage(bytes: Buffer, file: string): Promise<Garbage> {
  const value = await decodeJson(bytes, file);
  const isKey = (key: unknown): boolean => typeof key === 'string' && isStoredKey(key);
  const isDated = (pair: unknown): boolean => Array.isArray(pair) && isKey(pair[0]) && isCount(pair[1]);
  checkFields(value, { waiting: listOf(isDated), doomed: listOf(isKey) }, file);
  return { waiting: new Map(value.waiting as [string, number][]), doomed: new Set(value.doomed as string[]) };
}

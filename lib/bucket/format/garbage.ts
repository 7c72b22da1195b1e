import { checkFields, decodeJson, encodeJson, isCount, listOf } from './json.js';
import { isDataKey } from './keys.js';

/** The garbage list: the files that `gc` has found unused. */
export interface Garbage {
  /** Keys in their grace period, and when (ms) each was first found unused. A writer in progress may still use one. */
  readonly waiting: ReadonlyMap<string, number>;
  /** Keys that may be deleted at any moment, and must never be used again. Stored as `doomed`. */
  readonly markedForDeletion: ReadonlySet<string>;
}

export const NO_GARBAGE: Garbage = { waiting: new Map(), markedForDeletion: new Set() };

export function encodeGarbage({ waiting, markedForDeletion }: Garbage): Promise<Buffer> {
  return encodeJson({ waiting: [...waiting], doomed: [...markedForDeletion] });
}

export async function decodeGarbage(bytes: Buffer, file: string): Promise<Garbage> {
  const value = await decodeJson(bytes, file);
  const isKey = (key: unknown): boolean => typeof key === 'string' && isDataKey(key);
  const isKeyAndTime = (pair: unknown): boolean => Array.isArray(pair) && isKey(pair[0]) && isCount(pair[1]);
  checkFields(value, { waiting: listOf(isKeyAndTime), doomed: listOf(isKey) }, file);
  return {
    waiting: new Map(value.waiting as [string, number][]),
    markedForDeletion: new Set(value.doomed as string[]),
  };
}

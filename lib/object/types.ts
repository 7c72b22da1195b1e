export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

/** In the order of the numbers that packs give them, from 1. */
export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

export function isObjectType(word: unknown): word is ObjectType {
  return OBJECT_TYPES.includes(word as ObjectType);
}

export interface ObjectHeader {
  readonly type: ObjectType;
  /** Bytes of content, uncompressed. */
  readonly size: number;
}

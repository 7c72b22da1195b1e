import type { ObjectHeader, ObjectType } from './id.js';

/** An object's header, with its content unless that has to be streamed. */
export interface Content extends ObjectHeader {
  readonly data?: Buffer | undefined;
}

export interface ScannerOptions {
  readonly types: ReadonlySet<ObjectType> | undefined;
  /** Whether `binsha` and `data` may be overwritten by the next object. */
  readonly borrow: boolean;
  readonly signal: AbortSignal | undefined;
}

/** Without `data`, the object is large or this copy is corrupt, and the caller falls back to a lookup by id. */
export type ScannedObject =
  | { readonly binsha: Buffer; readonly type: ObjectType; readonly data: Buffer }
  | { readonly binsha: Buffer; readonly data?: undefined };

/** Returns the header for the id at `start`, if it is known. Ids must be requested in ascending order. */
export type HeaderCursor = (ids: Uint8Array, start: number) => ObjectHeader | undefined;

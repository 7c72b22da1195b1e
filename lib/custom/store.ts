import type { ObjectType } from '../object/id.js';

/**
 * A place of your own for one repository. A write is atomic, and once it resolves it is durable and every later read,
 * on any connection, sees it. Calls may overlap. Ids are lower-case hex. Any failure throws.
 */
export interface Store {
  /**
   * Returns an object's type and size, and its content from `start`, or `undefined` if there is no such object. `data`
   * ends at `end` or sooner, but is empty only if `start` is at `end` or past the content.
   */
  readObject(id: string, start: number, end: number): Promise<ObjectPart | undefined>;
  /** Stores an object, replacing any with its id. If `chunks` throws, nothing changes. */
  writeObject(object: ObjectToWrite): Promise<void>;
  /** Yields the objects whose ids begin with `prefix`, which has any number of digits, in any order. */
  listObjects(prefix: string): AsyncIterable<ObjectEntry> | Iterable<ObjectEntry>;
  /** Returns the version and all the refs, as they were at one moment. A new store has version 0, and no refs. */
  readRefs(knownVersion: number | undefined): Promise<RefsSnapshot>;
  /**
   * Compare-and-swap. If the store has `version`: sets each name to its value or, for `null`, removes it; adds 1 to the
   * version; and returns true. Otherwise changes nothing, and returns false.
   */
  writeRefs(version: number, changes: ReadonlyMap<string, string | null>): Promise<boolean>;

  /** For speed: `readObject(id, 0, end)` for many ids, in any order. Leaves out those that are missing. */
  readObjects?(ids: readonly string[], end: number): Promise<Iterable<ObjectPart & { readonly id: string }>>;
  /** For speed: `writeObject` for many small objects, with distinct ids. A failure may leave some of them stored. */
  writeObjects?(objects: readonly (Omit<ObjectToWrite, 'chunks'> & { readonly data: Uint8Array })[]): Promise<void>;
  /**
   * Lets `gc` prune. It is the same compare-and-swap as `writeRefs`, on the same version, but deletes each of the objects
   * whose time is less than `before`. Leave it out unless that can be one atomic step.
   */
  deleteObjects?(version: number, ids: readonly string[], before: number): Promise<boolean>;
  /** Called once, when the repository is closed or could not be opened. */
  close?(): Promise<void> | void;
}

export interface ObjectPart {
  readonly type: ObjectType;
  /** Of the whole content. */
  readonly size: number;
  /** It is copied, and never changed. */
  readonly data: Uint8Array;
}

export interface ObjectEntry {
  readonly id: string;
  /** When it was last written, in milliseconds since 1970. */
  readonly time: number;
}

export interface ObjectToWrite extends ObjectEntry {
  readonly type: ObjectType;
  readonly size: number;
  /** The content, already hashed. Each chunk has 1 byte to 1 MiB, and the store may keep it. */
  readonly chunks: AsyncIterable<Uint8Array>;
}

export interface RefsSnapshot {
  readonly version: number;
  /**
   * Names and values, in any order: opaque text, without NUL. For speed, it may be left out if `version` is
   * `knownVersion`.
   */
  readonly refs?: Iterable<readonly [name: string, value: string]> | undefined;
}

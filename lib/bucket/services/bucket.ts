import type { ByteRange } from '../../../streams/bytes/bytes.js';

export interface Versioned {
  readonly bytes: Buffer;
  /** Differs whenever the bytes do. */
  readonly version: string;
}

export interface ListedKey {
  readonly key: string;
  readonly size: number;
  /** In milliseconds, by the service's clock. */
  readonly modified: number;
}

/** Bytes of a known size, to be read a part at a time, in any order and more than once. */
export interface Body {
  readonly size: number;
  read(range: ByteRange): Buffer;
}

/** Called when all of a request but its last byte has been sent, and awaited before that is. */
export type Hold = () => Promise<void>;

/**
 * All that a repository needs of a storage service. Keys are relative to the location. A write is durable, and is seen
 * by every later read and listing, once it resolves. Only a missing key gives `undefined`; any other failure is thrown.
 */
export interface Bucket {
  /** The location, ending in a slash, for messages. It holds no secret. */
  readonly name: string;
  /** The endpoint and the software that gave the latest successful answer. A folder has none. */
  readonly server?: string | undefined;
  /** A range, which is never empty, is cut to the size of the value. */
  get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined>;
  /** Gives `known` itself, without fetching it again, if that is still the latest. */
  getLatest(key: string, known?: Versioned): Promise<Versioned | undefined>;
  /** If it fails or is aborted, the key gets the whole value or none. */
  put(key: string, body: Body, signal?: AbortSignal): Promise<void>;
  /**
   * Writes only over `version` or, for `null`, only a new key. Gives the new version, or `undefined` if refused. A
   * request may be repeated when its answer is lost, so a write can be refused because it has just succeeded. It does
   * not wait for other requests, and `version` is sent as it is given.
   */
  putIf(key: string, bytes: Buffer, version: string | null, hold?: Hold): Promise<string | undefined>;
  /** In no particular order. */
  list(prefix: string, signal?: AbortSignal): AsyncIterable<ListedKey>;
  /** The key need not exist. */
  delete(key: string, signal?: AbortSignal): Promise<void>;
  /** Frees the space of the puts that were begun before `time` and never finished. */
  discardUnfinished(time: number, signal?: AbortSignal): Promise<void>;
  close(): void;
}

export function bodyOf(bytes: Buffer): Body {
  return { size: bytes.length, read: ({ start, end }) => bytes.subarray(start, end) };
}

import type { ByteRange } from '../../../streams/bytes/bytes.js';

export interface Versioned {
  readonly bytes: Buffer;
  /** The ETag, or its equivalent. Changes whenever the bytes do. */
  readonly version: string;
}

export interface ListedKey {
  readonly key: string;
  readonly size: number;
  /** In milliseconds, by the service's clock. */
  readonly modified: number;
}

/** An upload body of known size. Its ranges may be read in any order, and more than once. */
export interface Body {
  readonly size: number;
  read(range: ByteRange): Buffer;
}

/** Awaited just before the last byte of a request is sent. The probe uses it to make writes overlap. */
export type BeforeLastByte = () => Promise<void>;

/**
 * The interface to an object storage service. Keys are relative to the location. Once a write resolves, it is durable
 * and visible to every later read and listing. Only a missing key returns `undefined`; any other failure throws.
 */
export interface Bucket {
  /** The location, ending in a slash, for messages. It holds no secret. */
  readonly name: string;
  /** The endpoint and `Server` header of the latest successful response. A folder has none. */
  readonly server?: string | undefined;
  /** `range` must not be empty, and is clamped to the size of the value. */
  get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined>;
  /** Returns `known` itself, without downloading it again, if it is still current. */
  getLatest(key: string, known?: Versioned): Promise<Versioned | undefined>;
  /** Atomic: even if it fails or is aborted, the key gets the whole value or none. */
  put(key: string, body: Body, signal?: AbortSignal): Promise<void>;
  /**
   * Conditional write: succeeds only if the key has `version` or, for `null`, does not exist. Returns the new version,
   * or `undefined` if rejected. A request is retried if its response is lost, so a write can be rejected because it has
   * just succeeded. It bypasses the concurrency limit, and sends `version` verbatim.
   */
  putIf(
    key: string,
    bytes: Buffer,
    version: string | null,
    beforeLastByte?: BeforeLastByte,
  ): Promise<string | undefined>;
  /** In no particular order. */
  list(prefix: string, signal?: AbortSignal): AsyncIterable<ListedKey>;
  /** Does nothing if the key does not exist. */
  delete(key: string, signal?: AbortSignal): Promise<void>;
  /** Deletes incomplete uploads that were started before `time`. */
  discardUnfinished(time: number, signal?: AbortSignal): Promise<void>;
  close(): void;
}

export function bodyOf(bytes: Buffer): Body {
  return { size: bytes.length, read: ({ start, end }) => bytes.subarray(start, end) };
}

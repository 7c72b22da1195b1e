import type { ByteRange } from '../../../streams/bytes/bytes.js';
import type { BucketBackend, BucketBody, BucketEntry } from '../backend.js';

export interface Versioned {
  readonly bytes: Buffer;
  /** The ETag, or its equivalent. Changes whenever the bytes do. */
  readonly version: string;
}

export type ListedKey = BucketEntry;
export type Body = BucketBody;

/** Awaited just before the last byte of a request is sent. The probe uses it to make writes overlap. */
export type BeforeLastByte = () => Promise<void>;

/** A backend as the store uses it: its answers are Buffers, its errors are typed, and its requests are counted. */
export interface Bucket extends BucketBackend {
  /** The location, ending in a slash, for messages. It holds no secret. */
  readonly name: string;
  /** The endpoint and `Server` header of the latest successful response. A folder has none. */
  readonly server?: string | undefined;
  get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined>;
  getLatest(key: string, known?: Versioned): Promise<Versioned | undefined>;
  /**
   * A request is retried if its response is lost, so a write can be rejected because it has just succeeded. It bypasses
   * the concurrency limit, and sends `version` verbatim.
   */
  putIf(
    key: string,
    bytes: Buffer,
    version: string | null,
    beforeLastByte?: BeforeLastByte,
  ): Promise<string | undefined>;
  discardUnfinished(time: number, signal?: AbortSignal): Promise<void>;
  close(): Promise<void> | void;
}

export function bodyOf(bytes: Buffer): Body {
  return { size: bytes.length, read: ({ start, end }) => bytes.subarray(start, end) };
}

/**
 * An object storage service, below one prefix. Keys are short ASCII paths. Once a write resolves, it is durable and
 * visible to every later read and listing. Only a missing key gives `undefined`; any other failure throws.
 */
export interface BucketBackend {
  /** A range is never empty, excludes `end`, and is cut to the size of the value. */
  get(
    key: string,
    range?: { readonly start: number; readonly end: number },
    signal?: AbortSignal,
  ): Promise<Uint8Array | undefined>;
  /** Returns a value with its version. For speed, it may return `known` itself if that is still current. */
  getLatest(key: string, known?: BucketValue): Promise<BucketValue | undefined>;
  /** Atomic: even if it fails or is aborted, the key gets the whole value or none. */
  put(key: string, body: BucketBody, signal?: AbortSignal): Promise<void>;
  /**
   * Writes only if the key has `version`, which may be any text, or for `null` does not exist. Returns the new version,
   * or `undefined` if it did not write.
   */
  putIf(key: string, bytes: Uint8Array, version: string | null): Promise<string | undefined>;
  /** The keys that begin with `prefix`, in any order. */
  list(prefix: string, signal?: AbortSignal): AsyncIterable<BucketEntry>;
  /** Does nothing if the key does not exist. */
  delete(key: string, signal?: AbortSignal): Promise<void>;
  /** Called by `gc`: deletes the incomplete uploads that began before `time`. */
  discardUnfinished?(time: number, signal?: AbortSignal): Promise<void>;
  close?(): Promise<void> | void;
}

export interface BucketValue {
  readonly bytes: Uint8Array;
  /** The ETag, or its equivalent. It changes whenever the bytes do. */
  readonly version: string;
}

export interface BucketEntry {
  readonly key: string;
  readonly size: number;
  /** In milliseconds since 1970, by the service's clock. */
  readonly modified: number;
}

/** A value to upload, which may be larger than memory. Its ranges may be read in any order, and more than once. */
export interface BucketBody {
  readonly size: number;
  read(range: { readonly start: number; readonly end: number }): Buffer;
}

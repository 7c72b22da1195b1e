import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { isBytes } from '../../../streams/realms.js';
import { IOFailure } from '../../object/errors.js';
import { backendFailure, publicLocation } from '../../repo/public-location.js';
import { checkMethods, refuseAmbiguousUrl } from '../../repo/schemes.js';
import type { BucketBackend } from '../backend.js';
import { BucketUnreachable } from '../errors.js';
import { isCount } from '../format/json.js';
import { type Attempt, RequestInterrupted } from './attempt.js';
import type { Body, Bucket, ListedKey, Versioned } from './bucket.js';
import type { Requests } from './requests.js';

export async function connectCustom(
  url: string,
  requests: Requests,
  connect: (url: string) => BucketBackend | Promise<BucketBackend>,
): Promise<Bucket> {
  refuseAmbiguousUrl(url);
  let backend: BucketBackend;
  try {
    backend = await connect(url);
  } catch (error) {
    throw backendFailure('connect to', url, error);
  }
  checkMethods('a bucket backend', backend, ['get', 'getLatest', 'put', 'putIf', 'list', 'delete']);
  return new CustomBucket(backend, url, requests);
}

/** A user's backend, with the queue, timeouts and counters of ours. Its answers are checked and copied. */
class CustomBucket implements Bucket {
  readonly name: string;
  /** Having one makes the probe race its conditional writes. */
  readonly server = 'custom';
  readonly #backend: BucketBackend;
  readonly #url: string;
  readonly #requests: Requests;

  constructor(backend: BucketBackend, url: string, requests: Requests) {
    this.name = publicLocation(url).replace(/\/*$/, '/');
    this.#backend = backend;
    this.#url = url;
    this.#requests = requests;
  }

  async get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined> {
    const bytes = await this.#send(
      `read ${key} of`,
      (attempt) => this.#backend.get(key, range, attempt.signal),
      signal,
    );
    if (bytes === undefined) return undefined;
    if (!isBytes(bytes) || (range && bytes.length > range.end - range.start)) throw this.#malformed('get', key);
    return this.#received(bytes);
  }

  async getLatest(key: string, known?: Versioned): Promise<Versioned | undefined> {
    const value = await this.#send(`read ${key} of`, () => this.#backend.getLatest(key, known));
    if (value === undefined) return undefined;
    if (!isBytes(value?.bytes) || typeof value.version !== 'string') throw this.#malformed('getLatest', key);
    if (value === known || (value.version === known?.version && known.bytes.equals(value.bytes))) return known;
    return { bytes: this.#received(value.bytes), version: value.version };
  }

  put(key: string, body: Body, signal?: AbortSignal): Promise<void> {
    const upload = (attempt: Attempt): Promise<void> => {
      const read = ({ start, end }: ByteRange): Buffer => {
        // Once the attempt is given up, the file behind the body may be closed.
        attempt.signal.throwIfAborted();
        attempt.noteProgress();
        const bytes = Buffer.from(body.read({ start, end: Math.min(end, body.size) }));
        this.#requests.bytesSent += bytes.length;
        return bytes;
      };
      return this.#backend.put(key, { size: body.size, read }, attempt.signal);
    };
    return this.#send(`write ${key} to`, upload, signal);
  }

  async putIf(key: string, bytes: Buffer, version: string | null): Promise<string | undefined> {
    const write = (): Promise<string | undefined> => this.#backend.putIf(key, Buffer.from(bytes), version);
    const written = await this.#send(`write ${key} to`, write, undefined, 'sendUnqueued');
    this.#requests.bytesSent += bytes.length;
    if (written !== undefined && typeof written !== 'string') throw this.#malformed('putIf', key);
    return written;
  }

  /** Not queued or timed, since only the backend knows where its pages end. */
  async *list(prefix: string, signal?: AbortSignal): AsyncGenerator<ListedKey, void> {
    let isMalformed = false;
    try {
      for await (const { key, size, modified } of this.#backend.list(prefix, signal)) {
        signal?.throwIfAborted();
        isMalformed =
          typeof key !== 'string' || !key.startsWith(prefix) || !isCount(size) || !Number.isFinite(modified);
        if (isMalformed) break;
        yield { key, size, modified };
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw backendFailure(`list ${prefix} of`, this.#url, error);
    }
    if (isMalformed) throw this.#malformed('list', prefix);
  }

  delete(key: string, signal?: AbortSignal): Promise<void> {
    return this.#send(`delete ${key} of`, (attempt) => this.#backend.delete(key, attempt.signal), signal);
  }

  discardUnfinished(time: number, signal?: AbortSignal): Promise<void> {
    return this.#send('tidy', async (attempt) => this.#backend.discardUnfinished?.(time, attempt.signal), signal);
  }

  async close(): Promise<void> {
    try {
      await this.#backend.close?.();
    } catch (error) {
      throw backendFailure('close', this.#url, error);
    }
  }

  /** An abort or a timeout ends the wait, even if the backend ignores its signal. */
  async #send<T>(
    action: string,
    call: (attempt: Attempt) => Promise<T>,
    signal?: AbortSignal,
    how: 'send' | 'sendUnqueued' = 'send',
  ): Promise<T> {
    const tryOnce = (attempt: Attempt): Promise<T> =>
      new Promise((resolve, reject) => {
        attempt.signal.addEventListener('abort', () => reject(attempt.signal.reason as Error));
        const fail = (error: unknown): void => reject(backendFailure(action, this.#url, error));
        (async () => call(attempt))().then(resolve, fail);
      });
    try {
      return await this.#requests[how](tryOnce, signal);
    } catch (error) {
      throw error instanceof RequestInterrupted ? new BucketUnreachable(this.name, error.message) : error;
    }
  }

  #received(bytes: Uint8Array): Buffer {
    this.#requests.bytesReceived += bytes.length;
    return Buffer.from(bytes);
  }

  #malformed(method: string, key: string): IOFailure {
    return new IOFailure('use', this.name + key, `the answer of ${method} is not what BucketBackend describes`);
  }
}

import { type ByteRange, NO_BYTES } from '../../../streams/bytes/bytes.js';
import type { Attempt } from './attempt.js';
import type { BeforeLastByte, Body, Bucket, ListedKey, Versioned } from './bucket.js';
import { type Part, partsOf } from './parts.js';
import type { Requests } from './requests.js';
import {
  type Address,
  isMissingKey,
  isRefusedCondition,
  markIfTransient,
  summarizeError,
  toODBError,
} from './sdk-errors.js';

/** One page of a listing. The keys still include the location's prefix. */
export interface Page {
  readonly keys: readonly ListedKey[];
  readonly next: string | undefined;
}

/** The logic common to S3 and Azure. A subclass sends single requests, and throws its SDK's errors unchanged. */
export abstract class CloudBucket implements Bucket {
  readonly name: string;
  server: string | undefined;
  protected readonly address: Address;
  protected readonly requests: Requests;
  /** Amazon's directory buckets take only prefixes that end in a slash. */
  #listsOnlyFolders = false;

  constructor(address: Address, requests: Requests) {
    this.name = `${address.root}/${address.prefix}`;
    this.address = address;
    this.requests = requests;
  }

  protected abstract download(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    attempt: Attempt,
  ): Promise<Versioned>;
  /** `version` is as for `putIf`, or `undefined` for no condition. */
  protected abstract upload(
    key: string,
    bytes: Buffer,
    version: string | null | undefined,
    attempt: Attempt,
  ): Promise<string>;
  /** Unlike the other abstract methods, this one calls `send` itself. */
  protected abstract uploadParts(
    key: string,
    body: Body,
    parts: readonly Part[],
    signal: AbortSignal | undefined,
  ): Promise<void>;
  protected abstract listPage(prefix: string, marker: string | undefined, attempt: Attempt): Promise<Page>;
  protected abstract remove(key: string, attempt: Attempt): Promise<void>;
  abstract discardUnfinished(time: number, signal?: AbortSignal): Promise<void>;
  abstract close(): void;

  async get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined> {
    return (await this.#get(key, range, undefined, signal))?.bytes;
  }

  getLatest(key: string, known?: Versioned): Promise<Versioned | undefined> {
    return this.#get(key, undefined, known, undefined);
  }

  async put(key: string, body: Body, signal?: AbortSignal): Promise<void> {
    const parts = partsOf(body.size);
    if (parts.length > 1) return this.uploadParts(key, body, parts, signal);
    await this.send('write', key, signal, (attempt) =>
      this.upload(key, this.readPart(body, parts[0]!), undefined, attempt),
    );
  }

  putIf(
    key: string,
    bytes: Buffer,
    version: string | null,
    beforeLastByte?: BeforeLastByte,
  ): Promise<string | undefined> {
    const sending = this.requests.sendUnqueued((attempt) => {
      this.requests.bytesSent += bytes.length;
      attempt.beforeLastByte = beforeLastByte;
      return this.upload(key, bytes, version, attempt).catch((error: unknown) =>
        isRefusedCondition(summarizeError(error)) ? undefined : markIfTransient(error),
      );
    });
    return this.#translateErrors(sending, 'write', key, undefined);
  }

  async *list(prefix: string, signal?: AbortSignal): AsyncGenerator<ListedKey, void> {
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    let requestPrefix = this.#listsOnlyFolders ? folder : prefix;
    let marker: string | undefined;
    const listPage = (attempt: Attempt): Promise<Page> =>
      this.listPage(requestPrefix, marker, attempt).catch(async (error: unknown) => {
        if (requestPrefix === folder || marker || summarizeError(error).status !== 400) throw error;
        const page = await this.listPage((requestPrefix = folder), marker, attempt);
        this.#listsOnlyFolders = true;
        return page;
      });
    do {
      const page = await this.send('list', prefix, signal, listPage);
      for (const listed of page.keys) {
        const key = listed.key.slice(this.address.prefix.length);
        if (key.startsWith(prefix)) yield { ...listed, key };
      }
      marker = page.next;
    } while (marker);
  }

  delete(key: string, signal?: AbortSignal): Promise<void> {
    return this.send('remove', key, signal, (attempt) =>
      this.remove(key, attempt).catch((error: unknown) => {
        if (!isMissingKey(summarizeError(error))) throw error;
      }),
    );
  }

  protected send<T>(
    action: string,
    key: string,
    signal: AbortSignal | undefined,
    call: (attempt: Attempt) => Promise<T>,
  ): Promise<T> {
    const sending = this.requests.send((attempt) => call(attempt).catch(markIfTransient), signal);
    return this.#translateErrors(sending, action, key, signal);
  }

  /** Reads a part for uploading, and counts its bytes as sent. */
  protected readPart(body: Body, part: Part): Buffer {
    this.requests.bytesSent += part.end - part.start;
    return body.read(part);
  }

  #translateErrors<T>(sending: Promise<T>, action: string, key: string, signal: AbortSignal | undefined): Promise<T> {
    return sending.catch((error: unknown) => {
      signal?.throwIfAborted();
      throw toODBError(error, this.address, action, key);
    });
  }

  #get(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    signal: AbortSignal | undefined,
  ): Promise<Versioned | undefined> {
    return this.send('read', key, signal, (attempt) =>
      this.download(key, range, known, attempt).catch((error: unknown) => {
        const summary = summarizeError(error);
        if (isMissingKey(summary)) return undefined;
        if (summary.status === 304 && known) return known;
        if (summary.status === 416) return { bytes: NO_BYTES, version: '' };
        throw error;
      }),
    );
  }
}

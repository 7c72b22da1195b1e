import { type ByteRange, NO_BYTES } from '../../../streams/bytes.js';
import type { Body, Bucket, ListedKey, Versioned } from './bucket.js';
import { type Address, explain, failureOf, isMissingKey, isRefusedCondition, markIfBrokenOff } from './failures.js';
import { type Part, partsOf } from './parts.js';
import type { Requests } from './requests.js';

/** Part of a listing. The keys still have the location's prefix. */
export interface Page {
  readonly keys: readonly ListedKey[];
  readonly next: string | undefined;
}

/** What S3 and Azure have in common. A subclass makes single requests, and lets its SDK's errors through. */
export abstract class Service implements Bucket {
  readonly name: string;
  protected readonly address: Address;
  protected readonly requests: Requests;

  constructor(address: Address, requests: Requests) {
    this.name = `${address.root}/${address.prefix}`;
    this.address = address;
    this.requests = requests;
  }

  protected abstract download(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    signal: AbortSignal,
  ): Promise<Versioned>;
  /** `version` is as for `putIf`, or `undefined` for no condition. */
  protected abstract upload(
    key: string,
    bytes: Buffer,
    version: string | null | undefined,
    signal: AbortSignal,
  ): Promise<string>;
  /** Unlike the others, this one calls `send` itself. */
  protected abstract uploadParts(
    key: string,
    body: Body,
    parts: readonly Part[],
    signal: AbortSignal | undefined,
  ): Promise<void>;
  protected abstract listPage(prefix: string, marker: string | undefined, signal: AbortSignal): Promise<Page>;
  protected abstract remove(key: string, signal: AbortSignal): Promise<void>;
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
    await this.send('write', key, signal, (stop) => this.upload(key, this.take(body, parts[0]!), undefined, stop));
  }

  putIf(key: string, bytes: Buffer, version: string | null): Promise<string | undefined> {
    return this.send('write', key, undefined, (stop) => {
      this.requests.bytesSent += bytes.length;
      return this.upload(key, bytes, version, stop).catch((error: unknown) => {
        if (isRefusedCondition(failureOf(error))) return undefined;
        throw error;
      });
    });
  }

  async *list(prefix: string, signal?: AbortSignal): AsyncGenerator<ListedKey, void> {
    let marker: string | undefined;
    do {
      const page = await this.send('list', prefix, signal, (stop) => this.listPage(prefix, marker, stop));
      for (const listed of page.keys) yield { ...listed, key: listed.key.slice(this.address.prefix.length) };
      marker = page.next;
    } while (marker);
  }

  delete(key: string, signal?: AbortSignal): Promise<void> {
    return this.send('remove', key, signal, (stop) =>
      this.remove(key, stop).catch((error: unknown) => {
        if (!isMissingKey(failureOf(error))) throw error;
      }),
    );
  }

  protected async send<T>(
    action: string,
    key: string,
    signal: AbortSignal | undefined,
    call: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.requests.send((stop) => call(stop).catch(markIfBrokenOff), signal);
    } catch (error) {
      signal?.throwIfAborted();
      throw explain(error, this.address, action, key);
    }
  }

  /** Reads a part that is about to be sent. */
  protected take(body: Body, part: Part): Buffer {
    this.requests.bytesSent += part.end - part.start;
    return body.read(part);
  }

  #get(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    signal: AbortSignal | undefined,
  ): Promise<Versioned | undefined> {
    return this.send('read', key, signal, (stop) =>
      this.download(key, range, known, stop).catch((error: unknown) => {
        const failure = failureOf(error);
        if (isMissingKey(failure)) return undefined;
        if (failure.status === 304 && known) return known;
        if (failure.status === 416) return { bytes: NO_BYTES, version: '' };
        throw error;
      }),
    );
  }
}

import assert from 'node:assert/strict';
import { gunzipSync } from 'node:zlib';
import type { State } from '../../lib/bucket/format/state.js';
import { type BucketOptions, type BucketRepository, openBucket } from '../../lib/bucket/index.js';
import { settingsOf } from '../../lib/bucket/options.js';
import type { Bucket } from '../../lib/bucket/services/bucket.js';
import { connect } from '../../lib/bucket/services/connect.js';
import { FolderBucket } from '../../lib/bucket/services/folder.js';
import { Requests } from '../../lib/bucket/services/requests.js';
import { copy, openRepository, verify } from '../../lib/index.js';
import { blob, collect } from '../support/contract/store-sample.js';
import { tempFolder } from '../support/temp.js';

/** Somewhere to keep repositories. */
export interface Service {
  readonly name: string;
  /** The endpoint and the credentials. */
  readonly options: BucketOptions;
  /** A location that holds nothing. */
  newLocation(): string;
}

export const folderService: Service = { name: 'a folder', options: {}, newLocation: () => `bucket:${tempFolder()}` };

/** Makes blobs of 100,000 bytes large, with several chunks each. */
export const SMALL_CHUNKS = { largeBlobSize: 100_000, chunkSize: 16_384 };

/** One location, and ways to look at it as a repository and as keys. */
export class Place {
  static readonly #opened: { close(): unknown }[] = [];
  readonly service: Service;
  readonly location: string;

  constructor(service: Service = folderService, location: string = service.newLocation()) {
    this.service = service;
    this.location = location;
  }

  /** For `afterEach` or `after`. */
  static async closeAll(): Promise<void> {
    for (const opened of Place.#opened.splice(0)) await opened.close();
  }

  async open(options: BucketOptions = {}): Promise<BucketRepository> {
    const repository = await openBucket(this.location, { create: true, ...this.service.options, ...options });
    Place.#opened.push(repository);
    return repository;
  }

  async bucket(): Promise<Bucket> {
    const { options } = this.service;
    const bucket = await connect(this.location, new Requests(settingsOf({ concurrency: 16, ...options })), options);
    Place.#opened.push(bucket);
    return bucket;
  }

  async keys(prefix = ''): Promise<string[]> {
    return (await collect((await this.bucket()).list(prefix))).map(({ key }) => key).sort();
  }

  async bytesUnder(prefix = ''): Promise<number> {
    return (await collect((await this.bucket()).list(prefix))).reduce((sum, { size }) => sum + size, 0);
  }

  async state(): Promise<State> {
    return JSON.parse(gunzipSync((await (await this.bucket()).get('state.json.gz'))!).toString());
  }
}

export async function storeBlob({ objects }: BucketRepository, content: Buffer | string): Promise<string> {
  return (await objects.store(blob(content))).hexsha;
}

/** Reads a blob in a process that has nothing cached. */
export async function assertHolds(place: Place, hexsha: string, content: Buffer | string): Promise<void> {
  assert.ok((await (await place.open()).objects.read(hexsha)).data.equals(Buffer.from(content)));
}

export async function assertSound(place: Place): Promise<void> {
  assert.deepEqual((await verify(await place.open())).faults, []);
}

/** Copies a folder's repository to a place. */
export async function copyIn(folder: string, place: Place, options: BucketOptions = {}): Promise<BucketRepository> {
  const [source, target] = [await openRepository(folder), await place.open(options)];
  await copy(source, target).finally(() => source.close());
  return target;
}

/** Runs `work` while each call of one method of the folder backend first passes through `hook`. */
export async function intercepting<T>(
  method: 'put' | 'putIf' | 'delete',
  hook: (key: string, proceed: () => Promise<unknown>) => Promise<unknown>,
  work: () => Promise<T>,
): Promise<T> {
  const methods = FolderBucket.prototype as unknown as Record<
    string,
    (key: string, ...rest: unknown[]) => Promise<unknown>
  >;
  const original = methods[method]!;
  methods[method] = function (key, ...rest) {
    return hook(key, () => original.call(this, key, ...rest));
  };
  try {
    return await work();
  } finally {
    methods[method] = original;
  }
}

/** Runs `work`, and `meanwhile` just before its first attempt to change the state. */
export function beforePublishing<T>(meanwhile: () => Promise<unknown>, work: () => Promise<T>): Promise<T> {
  let isDue = true;
  const hook = async (key: string, proceed: () => Promise<unknown>): Promise<unknown> => {
    if (key === 'state.json.gz' && isDue) {
      isDue = false;
      await meanwhile();
    }
    return proceed();
  };
  return intercepting('putIf', hook, work);
}

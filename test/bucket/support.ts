import { gunzipSync } from 'node:zlib';
import type { State } from '../../lib/bucket/format/state.js';
import { type BucketOptions, type BucketRepository, openBucket } from '../../lib/bucket/index.js';
import type { Bucket } from '../../lib/bucket/services/bucket.js';
import { connect } from '../../lib/bucket/services/connect.js';
import { Requests } from '../../lib/bucket/services/requests.js';
import { collect } from '../support/store-sample.js';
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

/** Makes blobs of 100,000 bytes large, with a dozen chunks each. */
export const SMALL_CHUNKS = { largeBlobSize: 100_000, chunkSize: 8192 };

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
    const bucket = await connect(
      this.location,
      new Requests({ concurrency: 16, timeout: 30_000 }),
      this.service.options,
    );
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

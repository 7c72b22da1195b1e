// gitdb-ts/bucket: a repository in object storage.
import { registerStore } from '../repo/store-registry.js';
import { openStore } from './open.js';

export type { BucketBackend, BucketBody, BucketEntry, BucketValue } from './backend.js';
export { BucketAccessDenied, BucketUnreachable, NoSuchBucket, WriteLost, WriteOvertaken } from './errors.js';
export type { BucketMetrics, BucketObjectDB } from './objects.js';
export { openBucket, registerBucketScheme } from './open.js';
export type { AzureOptions, BucketOptions } from './options.js';
export type { BucketRepository } from './repository.js';

registerStore('bucket', openStore);

import type { DatabaseOptions } from '../db/options.js';
import { Repository } from '../repo/repository.js';
import type { Context } from './context.js';
import { BucketStorage } from './maintenance.js';
import { BucketObjectDB } from './objects.js';
import { BucketBackend } from './read/source-set.js';
import { BucketRefStore } from './refs.js';

/** A repository in S3, in Azure Blob Storage or in a folder that stands in for them. */
export class BucketRepository extends Repository {
  declare readonly objects: BucketObjectDB;

  /** @internal */
  constructor(context: Context, options: DatabaseOptions) {
    const backend = new BucketBackend(context);
    const objects = new BucketObjectDB(context, backend, options);
    super(objects, new BucketRefStore(context.state, objects));
    this.storage = new BucketStorage(context, backend, objects);
  }
}

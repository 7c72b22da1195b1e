import type { DatabaseOptions } from '../db/options.js';
import { Repository } from '../repo/repository.js';
import type { Context } from './context.js';
import { BucketMaintenance } from './maintenance.js';
import { BucketObjectDB } from './objects.js';
import { BucketSourceSet } from './read/source-set.js';
import { BucketRefStore } from './refs.js';

/** A repository in S3, in Azure Blob Storage or in a local folder that emulates them. */
export class BucketRepository extends Repository {
  declare readonly objects: BucketObjectDB;

  /** @internal */
  constructor(context: Context, options: DatabaseOptions) {
    const sourceSet = new BucketSourceSet(context);
    const objects = new BucketObjectDB(context, sourceSet, options);
    super(objects, new BucketRefStore(context.state, objects));
    this.maintenance = new BucketMaintenance(context, sourceSet, objects);
  }
}

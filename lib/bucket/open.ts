import { Resources } from '../pack/resources.js';
import { type OpenStoreOptions, parseInitOptions, requireObjectFormat } from '../repo/create-options.js';
import { Context } from './context.js';
import { type BucketOptions, type OpenOptions, settingsOf } from './options.js';
import { BucketRepository } from './repository.js';
import { connect } from './services/connect.js';
import { Requests } from './services/requests.js';
import { StateFile } from './state-file.js';

/** @param location `s3://bucket/prefix`, `azure://container/prefix` or `bucket:<folder>`. */
export async function openBucket(location: string, options: BucketOptions = {}): Promise<BucketRepository> {
  if (!options.create) return openStore(location, { ...options, create: undefined });
  const repository = await openStore(location, { ...options, create: parseInitOptions(options) });
  return requireObjectFormat(repository, location, options.objectFormat);
}

/** @internal */
export async function openStore(location: string, options: OpenStoreOptions & OpenOptions): Promise<BucketRepository> {
  const settings = settingsOf(options);
  const requests = new Requests(settings, options.memory);
  const bucket = await connect(location, requests, options);
  try {
    const state = await StateFile.open(bucket, location, options.create);
    const resources = new Resources({ ...options, objectFormat: state.known.objectFormat });
    return new BucketRepository(new Context({ bucket, requests, state, settings, resources }), options);
  } catch (error) {
    bucket.close();
    throw error;
  }
}

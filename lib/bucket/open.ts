import { Resources } from '../pack/resources.js';
import { type OpenStoreOptions, parseInitOptions, requireObjectFormat } from '../repo/create-options.js';
import { publicLocation } from '../repo/public-location.js';
import { registerScheme } from '../repo/schemes.js';
import type { BucketBackend } from './backend.js';
import { Context } from './context.js';
import { type BucketOptions, type OpenOptions, settingsOf } from './options.js';
import { BucketRepository } from './repository.js';
import { connect, customBackends } from './services/connect.js';
import { Requests } from './services/requests.js';
import { StateFile } from './state-file.js';

/** @param location `s3://bucket/prefix`, `azure://container/prefix`, `bucket:<folder>` or a registered scheme's URL. */
export async function openBucket(location: string, options: BucketOptions = {}): Promise<BucketRepository> {
  if (!options.create) return openStore(location, { ...options, create: undefined });
  const repository = await openStore(location, { ...options, create: parseInitOptions(options) });
  return requireObjectFormat(repository, location, options.objectFormat);
}

/**
 * Lets `openBucket`, and every function that takes a location, take `<scheme>://…`. `connect` gets the whole URL, each
 * time that a repository is opened, and returns a new connection.
 */
export function registerBucketScheme(
  scheme: string,
  connect: (url: string) => BucketBackend | Promise<BucketBackend>,
): void {
  registerScheme(scheme, connect, openStore);
  customBackends.set(scheme, connect);
}

/** @internal */
export async function openStore(
  location: string,
  options: OpenStoreOptions & OpenOptions,
  connectTo = connect,
): Promise<BucketRepository> {
  const settings = settingsOf(options);
  const requests = new Requests(settings, options.memory);
  const bucket = await connectTo(location, requests, options);
  try {
    const state = await StateFile.open(bucket, publicLocation(location), options.create);
    const resources = new Resources({ ...options, objectFormat: state.known.objectFormat });
    return new BucketRepository(new Context({ bucket, requests, state, settings, resources }), options);
  } catch (error) {
    await Promise.allSettled([bucket.close()]);
    throw error;
  }
}

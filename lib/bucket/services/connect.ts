import { checkPath } from '../../../streams/arguments.js';
import { importPeer } from '../../../streams/optional-packages.js';
import { InvalidArgument } from '../../object/errors.js';
import { schemeOf } from '../../repo/store-registry.js';
import type { BucketBackend } from '../backend.js';
import type { OpenOptions } from '../options.js';
import type { Bucket } from './bucket.js';
import { FolderBucket } from './folder.js';
import type { Requests } from './requests.js';
import type { Address } from './sdk-errors.js';

const FOLDER_SCHEME = 'bucket:';

/** By scheme: what `registerBucketScheme` was given. */
export const customBackends = new Map<string, (url: string) => BucketBackend | Promise<BucketBackend>>();

/** Returns the `Bucket` for a location, loading its SDK. Sends no request. */
export async function connect(location: string, requests: Requests, options: OpenOptions): Promise<Bucket> {
  if (checkPath('a location', location).startsWith(FOLDER_SCHEME)) {
    return new FolderBucket(checkPath('what follows bucket:', location.slice(FOLDER_SCHEME.length)), requests);
  }
  const custom = customBackends.get(schemeOf(location) ?? '');
  if (custom) return (await import('./custom.js')).connectCustom(location, requests, custom);
  const address = parseAddress(location);
  if (address.root.startsWith('s3:')) {
    const { S3Bucket } = await importPeer('a repository in S3', '@aws-sdk/client-s3', import('./s3.js'));
    return new S3Bucket(address, requests, options.s3);
  }
  const { AzureBucket } = await importPeer('a repository in Azure', '@azure/storage-blob', import('./azure.js'));
  return new AzureBucket(address, requests, options.azure);
}

/** Error messages never include the location: a malformed one may contain a password or a token. */
function parseAddress(location: string): Address {
  const [, root, bucket, path = ''] = /^((?:s3|azure):\/\/([^/]*))(?:\/(.*))?$/s.exec(location) ?? [];
  if (!root) throw new InvalidArgument('a location is s3://bucket/prefix, azure://container/prefix or bucket:<folder>');
  if (!/^[\w.-]+$/.test(bucket!) || /[?#]/.test(path)) {
    throw new InvalidArgument(
      'a location names only a bucket and a prefix; credentials and endpoints come from the environment',
    );
  }
  const parts = path.split('/').filter(Boolean);
  // URL normalization would rewrite these, and address a different key.
  if (parts.some((part) => /^\.\.?$|[\\\p{Cc}\p{Cs}]/u.test(part))) {
    throw new InvalidArgument("a prefix has no backslash or control character, and no part that is '.' or '..'");
  }
  return { root, bucket: bucket!, prefix: parts.map((part) => `${part}/`).join('') };
}

import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { CreateBucketCommand, HeadBucketCommand, ListMultipartUploadsCommand, S3Client } from '@aws-sdk/client-s3';
import { BlobServiceClient } from '@azure/storage-blob';
import type { BucketOptions } from '../../../lib/bucket/index.js';
import type { Service } from '../support.js';

/** What differs from the service as the environment names it. */
export interface Variation {
  readonly endpoint?: string;
  readonly secret?: string;
}

/** A real service. Its endpoint and credentials are always given, so that no SDK goes looking for any. */
export interface RealService extends Service {
  readonly endpoint: string;
  readonly secret: string;
  optionsWith(variation: Variation): BucketOptions;
  /** For the command. */
  envWith(variation: Variation): Record<string, string>;
  createBucket(): Promise<unknown>;
  /** Absent where the service itself clears unfinished uploads away. */
  countUploads?(location: string): Promise<number>;
}

const { env } = process;
export const BUCKET = env.GITDB_TEST_BUCKET ?? 'gitdb-test';

function s3(): RealService {
  const { AWS_ENDPOINT_URL: url, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: key, AWS_REGION: region } = env;
  assert.ok(
    url && accessKeyId && key && region,
    'AWS_ENDPOINT_URL needs a region, a key id and a secret key beside it',
  );
  const configWith = ({ endpoint = url, secret = key }: Variation) => ({
    endpoint,
    region,
    credentials: { accessKeyId, secretAccessKey: secret },
  });
  const client = new S3Client({ ...configWith({}), forcePathStyle: true });
  return {
    name: 'S3',
    endpoint: url,
    secret: key,
    options: { s3: configWith({}) },
    newLocation: () => `s3://${BUCKET}/tests/${randomUUID()} é+%`,
    optionsWith: (variation) => ({ s3: configWith(variation) }),
    envWith: ({ endpoint = url, secret = key }) => ({
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secret,
    }),
    createBucket: () =>
      client
        .send(new HeadBucketCommand({ Bucket: BUCKET }))
        .catch(() => client.send(new CreateBucketCommand({ Bucket: BUCKET })))
        // Test files that run in parallel may both have found it missing.
        .catch((error) => assert.equal(error.name, 'BucketAlreadyOwnedByYou', error)),
    async countUploads(location) {
      const Prefix = location.slice(`s3://${BUCKET}/`.length);
      return (await client.send(new ListMultipartUploadsCommand({ Bucket: BUCKET, Prefix }))).Uploads?.length ?? 0;
    },
  };
}

function azure(): RealService {
  const connectionString = env.AZURE_STORAGE_CONNECTION_STRING!;
  const [url, key] = [/BlobEndpoint=(\w+:\/\/[^/;]+)/, /AccountKey=([^;]+)/].map(
    (field) => field.exec(connectionString)?.[1],
  );
  assert.ok(url && key, 'AZURE_STORAGE_CONNECTION_STRING needs a BlobEndpoint and an AccountKey');
  const stringWith = ({ endpoint = url, secret = key }: Variation) =>
    connectionString.replace(url, endpoint).replace(key, secret);
  // The SDK would wait for seconds between its tries.
  const pipeline = { retryOptions: { retryDelayInMs: 20, maxRetryDelayInMs: 200 } };
  return {
    name: 'Azure',
    endpoint: url,
    secret: key,
    options: { azure: { connectionString } },
    newLocation: () => `azure://${BUCKET}/tests/${randomUUID()} é+%`,
    optionsWith: (variation) => ({ azure: { connectionString: stringWith(variation), pipeline } }),
    envWith: (variation) => ({ AZURE_STORAGE_CONNECTION_STRING: stringWith(variation) }),
    createBucket: () =>
      BlobServiceClient.fromConnectionString(connectionString).getContainerClient(BUCKET).createIfNotExists(),
  };
}

/** Those that the environment names. */
export const SERVICES = [
  ...(env.AWS_ENDPOINT_URL ? [s3()] : []),
  ...(env.AZURE_STORAGE_CONNECTION_STRING ? [azure()] : []),
];
assert.ok(SERVICES.length > 0, 'set AWS_ENDPOINT_URL or AZURE_STORAGE_CONNECTION_STRING, as .ci/checks/bucket.sh does');
await Promise.all(SERVICES.map((service) => service.createBucket()));

import { checkCount } from '../../streams/arguments.js';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import type { DatabaseOptions } from '../db/options.js';
import { InvalidArgument } from '../object/errors.js';
import type { ObjectFormat } from '../object/id.js';

/** Without any of these, the account comes from the environment. */
export interface AzureOptions {
  readonly connectionString?: string | undefined;
  /** The account's blob endpoint, with a shared access signature or else with `credential`. */
  readonly url?: string | undefined;
  /** Any credential that `BlobServiceClient` takes, such as one from `@azure/identity`. */
  readonly credential?: object | undefined;
  /** The SDK's `StoragePipelineOptions`, such as `retryOptions`. */
  readonly pipeline?: object | undefined;
}

export interface BucketOptions extends DatabaseOptions {
  /** Creates an empty repository if there is none. The bucket or container must exist. Default false. */
  readonly create?: boolean | undefined;
  /** For a new repository. Default `sha1`. If given with `create`, an existing one must have this format. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** For a new repository: the branch that HEAD points to. Default `main`. */
  readonly initialBranch?: string | undefined;
  /** Blobs of this many bytes or more are split into content-defined chunks. Default 16 MiB. */
  readonly largeBlobSize?: number | undefined;
  /** The average size of a chunk. Only blobs that were split with the same size share chunks. Default 2 MiB. */
  readonly chunkSize?: number | undefined;
  /** Bytes of packs and indexes to keep in a temporary file. Default 512 MiB. */
  readonly cacheSize?: number | undefined;
  /** Whether a new blob shares a stored chunk only after reading it and checking its hash. Default true. */
  readonly verifySharedChunks?: boolean | undefined;
  /** The maximum number of concurrent requests. Default 8. */
  readonly concurrency?: number | undefined;
  /**
   * Idle timeout of a request, in milliseconds. The request is then retried twice, doubling the timeout each time.
   * Default: the environment variable `GITDB_BUCKET_TIMEOUT`, or 30,000.
   */
  readonly timeout?: number | undefined;
  /** Grace period in milliseconds between `gc` finding a file unused and deleting it. Default 24 hours. */
  readonly sweepDelay?: number | undefined;
  /** The SDK's `S3ClientConfig`, such as `credentials`, `endpoint` and `maxAttempts`. */
  readonly s3?: object | undefined;
  readonly azure?: AzureOptions | undefined;
}

/** @internal */
export type OpenOptions = Omit<BucketOptions, 'create'>;

/** @internal */
export type Settings = Readonly<
  Record<'largeBlobSize' | 'chunkSize' | 'cacheSize' | 'concurrency' | 'timeout' | 'sweepDelay', number> & {
    verifySharedChunks: boolean;
  }
>;

const MAX_CHUNK_SIZE = 64 * MiB;
const DAY = 24 * 60 * 60 * 1000;

/** @internal */
export function settingsOf(options: OpenOptions): Settings {
  const { largeBlobSize = 16 * MiB, chunkSize = 2 * MiB, cacheSize = 512 * MiB } = options;
  const { concurrency = 8, timeout = defaultTimeout(), sweepDelay = DAY, verifySharedChunks } = options;
  if (chunkSize > MAX_CHUNK_SIZE) throw new InvalidArgument(`chunkSize must be ${MAX_CHUNK_SIZE} or less`);
  return {
    largeBlobSize: checkCount('largeBlobSize', largeBlobSize, 1),
    chunkSize: checkCount('chunkSize', chunkSize, 1 * KiB),
    cacheSize: checkCount('cacheSize', cacheSize, 0),
    concurrency: checkCount('concurrency', concurrency, 1),
    // Retries quadruple the timeout, and a timer's limit is 2^31 ms, under 25 days.
    timeout: Math.min(checkCount('timeout', timeout, 1), DAY),
    sweepDelay: checkCount('sweepDelay', sweepDelay, 0),
    verifySharedChunks: verifySharedChunks !== false,
  };
}

function defaultTimeout(): number {
  const text = process.env.GITDB_BUCKET_TIMEOUT?.trim();
  if (!text) return 30_000;
  if (/^0*[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgument('GITDB_BUCKET_TIMEOUT must be a whole number of milliseconds, 1 or more');
}

import { createHash, getFips } from 'node:crypto';
import { once } from 'node:events';
import * as sdk from '@azure/storage-blob';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { InvalidArgument } from '../../object/errors.js';
import { BucketAccessDenied } from '../errors.js';
import type { AzureOptions } from '../options.js';
import { mapParallel } from '../../../streams/async/parallel.js';
import type { Attempt } from './attempt.js';
import type { Body, Versioned } from './bucket.js';
import type { Address } from './sdk-errors.js';
import type { Part } from './parts.js';
import type { Requests } from './requests.js';
import { type Page, CloudBucket } from './cloud-bucket.js';

type Credential = ConstructorParameters<typeof sdk.ContainerClient>[1];

/** A container of Azure Blob Storage. Every value is a block blob. */
export class AzureBucket extends CloudBucket {
  readonly #container: sdk.ContainerClient;

  constructor(address: Address, requests: Requests, options: AzureOptions = {}) {
    super(address, requests);
    let account: sdk.BlobServiceClient | undefined;
    try {
      account = connect(options);
    } catch {
      // The SDK's error repeats what it could not parse.
      throw new InvalidArgument("the Azure account's connection string, URL or key is malformed");
    }
    if (!account)
      throw new BucketAccessDenied(
        this.name,
        'neither AZURE_STORAGE_CONNECTION_STRING nor AZURE_STORAGE_ACCOUNT is set',
      );
    this.#container = account.getContainerClient(address.bucket);
  }

  protected async download(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    attempt: Attempt,
  ): Promise<Versioned> {
    // A truncated response is retried from the start, as for S3: resuming could read a newer version.
    const options = { abortSignal: attempt.signal, conditions: { ifNoneMatch: known?.version }, maxRetryRequests: 0 };
    const response = await this.#blob(key).download(range?.start, range && range.end - range.start, options);
    this.#recordServer(response);
    const bytes = await attempt.receive(response.readableStreamBody!, response.contentLength);
    return { bytes, version: response.etag ?? '' };
  }

  protected async upload(
    key: string,
    bytes: Buffer,
    version: string | null | undefined,
    attempt: Attempt,
  ): Promise<string> {
    const conditions = version === null ? { ifNoneMatch: '*' } : { ifMatch: version };
    const options = { ...uploadOptions(bytes, attempt), conditions };
    const response = await this.#blob(key).upload(() => attempt.bodyOf(bytes), bytes.length, options);
    this.#recordServer(response);
    return response.etag ?? '';
  }

  protected async uploadParts(
    key: string,
    body: Body,
    parts: readonly Part[],
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const blob = this.#blob(key);
    const blocks = await mapParallel(parts, this.requests.concurrentParts, signal, async (part, taskSignal) => {
      // The ids of a blob's blocks must all have one length.
      const id = btoa(String(part.number).padStart(6, '0'));
      await this.send('write', key, taskSignal, (attempt) => {
        const bytes = this.readPart(body, part);
        return blob.stageBlock(id, () => attempt.bodyOf(bytes), bytes.length, uploadOptions(bytes, attempt));
      });
      return id;
    });
    await this.send('write', key, signal, ({ signal: abortSignal }) => blob.commitBlockList(blocks, { abortSignal }));
  }

  protected async listPage(prefix: string, continuationToken: string | undefined, attempt: Attempt): Promise<Page> {
    const listOptions = { abortSignal: attempt.signal, requestOptions: { onDownloadProgress: attempt.noteProgress } };
    const listing = this.#container.listBlobsFlat({ prefix: this.address.prefix + prefix, ...listOptions });
    // With a progress callback, the SDK notices neither an abort nor a truncated response.
    const aborted = once(attempt.signal, 'abort').then(() => Promise.reject(attempt.signal.reason as Error));
    const first = await Promise.race([listing.byPage({ continuationToken, maxPageSize: 1000 }).next(), aborted]);
    const page = first.value as sdk.ContainerListBlobFlatSegmentResponse;
    const keys = page.segment.blobItems.map(({ name, properties }) => ({
      key: name,
      size: properties.contentLength!,
      modified: Number(properties.lastModified),
    }));
    return { keys, next: page.continuationToken };
  }

  protected async remove(key: string, attempt: Attempt): Promise<void> {
    await this.#blob(key).delete({ abortSignal: attempt.signal, deleteSnapshots: 'include' });
  }

  /** Azure itself drops the blocks that have not been committed within a week. */
  async discardUnfinished(): Promise<void> {}

  close(): void {}

  #recordServer({ _response }: sdk.BlobDownloadResponseParsed | sdk.BlockBlobUploadResponse): void {
    // The query may hold a token.
    this.server = `${this.#container.url.split('?')[0]} ${_response.headers.get('server') ?? ''}`;
  }

  #blob(key: string): sdk.BlockBlobClient {
    return this.#container.getBlockBlobClient(this.address.prefix + key);
  }
}

/** Azure's signature does not cover the body, so a checksum goes with it, for the service to check. */
function uploadOptions(bytes: Buffer, attempt: Attempt): sdk.BlockBlobStageBlockOptions {
  // Node has no MD5 in FIPS mode.
  const transactionalContentMD5 = getFips() ? undefined : createHash('md5').update(bytes).digest();
  return { abortSignal: attempt.signal, transactionalContentMD5 };
}

/** The environment variables are those of the Azure CLI. */
function connect(options: AzureOptions): sdk.BlobServiceClient | undefined {
  const { env } = process;
  const pipeline = options.pipeline as sdk.StoragePipelineOptions | undefined;
  const credential = options.credential as Exclude<Credential, sdk.PipelineLike>;
  if (options.url) return new sdk.BlobServiceClient(options.url, credential, pipeline);
  const connectionString = options.connectionString ?? (credential ? undefined : env.AZURE_STORAGE_CONNECTION_STRING);
  if (connectionString) return sdk.BlobServiceClient.fromConnectionString(connectionString, pipeline);

  const { AZURE_STORAGE_ACCOUNT: account, AZURE_STORAGE_KEY: key, AZURE_STORAGE_SAS_TOKEN: token } = env;
  if (!account) return undefined;
  const url = env.AZURE_STORAGE_SERVICE_ENDPOINT || `https://${account}.blob.core.windows.net`;
  const signer = credential ?? (key ? new sdk.StorageSharedKeyCredential(account, key) : undefined);
  return new sdk.BlobServiceClient(signer || !token ? url : `${url}?${token.replace(/^\?/, '')}`, signer, pipeline);
}

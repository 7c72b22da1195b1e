import { IncomingMessage } from 'node:http';
import * as sdk from '@aws-sdk/client-s3';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { isDataKey } from '../format/keys.js';
import { mapParallel } from '../../../streams/async/parallel.js';
import type { Attempt } from './attempt.js';
import type { Body, Versioned } from './bucket.js';
import { type Address, summarizeError } from './sdk-errors.js';
import type { Part } from './parts.js';
import type { Requests } from './requests.js';
import { clientConfig } from './s3-config.js';
import { type Page, CloudBucket } from './cloud-bucket.js';

type Command<Input extends sdk.ServiceInputTypes, Output extends sdk.ServiceOutputTypes> = sdk.$Command<
  Input,
  Output,
  sdk.S3ClientResolvedConfig,
  sdk.ServiceInputTypes,
  sdk.ServiceOutputTypes
>;

/** The subset that we use of the SDK's `HttpRequest` and `HttpResponse`, whose types are in another package. */
interface HttpMessage {
  readonly hostname?: string;
  readonly port?: number;
  readonly statusCode?: number;
  readonly headers: Readonly<Record<string, string | undefined>>;
  body?: unknown;
  clone(): HttpMessage;
}

/** Amazon S3, or a service that speaks its protocol. */
export class S3Bucket extends CloudBucket {
  readonly #config: sdk.S3ClientConfig;
  readonly #followsRedirects: boolean;
  /** Clients by region. The key `undefined` is the configured region. */
  readonly #clients = new Map<string | undefined, sdk.S3Client>();
  #client: sdk.S3Client;

  constructor(address: Address, requests: Requests, config: sdk.S3ClientConfig = {}) {
    super(address, requests);
    // The SDK does not remember a redirect, so it would send every request twice.
    this.#config = { ...clientConfig(config), followRegionRedirects: false };
    this.#followsRedirects = config.followRegionRedirects ?? true;
    this.#client = this.#clientFor(undefined);
  }

  protected async download(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    attempt: Attempt,
  ): Promise<Versioned> {
    const Range = range && `bytes=${range.start}-${range.end - 1}`;
    const command = new sdk.GetObjectCommand({ ...this.#objectParams(key), Range, IfNoneMatch: known?.version });
    const { Body, ContentLength, ETag = '' } = await this.#call(command, attempt);
    return { bytes: await attempt.receive(Body as NodeJS.ReadableStream, ContentLength), version: ETag };
  }

  protected async upload(
    key: string,
    Body: Buffer,
    version: string | null | undefined,
    attempt: Attempt,
  ): Promise<string> {
    const condition = version === null ? { IfNoneMatch: '*' } : { IfMatch: version };
    const command = new sdk.PutObjectCommand({ ...this.#objectParams(key), Body, ...condition });
    return (await this.#call(command, attempt)).ETag ?? '';
  }

  protected async uploadParts(
    key: string,
    body: Body,
    parts: readonly Part[],
    signal: AbortSignal | undefined,
  ): Promise<void> {
    // Not abortable: without the UploadId in the response, the upload could never be cleaned up.
    const { UploadId } = await this.send('write', key, undefined, (attempt) =>
      this.#call(new sdk.CreateMultipartUploadCommand(this.#objectParams(key)), attempt),
    );
    const upload = { ...this.#objectParams(key), UploadId };
    try {
      const Parts = await mapParallel(parts, this.requests.concurrentParts, signal, (part, taskSignal) =>
        this.send('write', key, taskSignal, async (attempt) => {
          const command = new sdk.UploadPartCommand({
            ...upload,
            PartNumber: part.number,
            Body: this.readPart(body, part),
          });
          return { PartNumber: part.number, ETag: (await this.#call(command, attempt)).ETag };
        }),
      );
      await this.send('write', key, signal, (attempt) =>
        this.#call(new sdk.CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), attempt),
      ).catch(async (error: unknown) => {
        // If the response was lost, the retry finds the upload gone, because the first request succeeded.
        for await (const listed of this.list(key, signal)) if (listed.key === key && listed.size === body.size) return;
        throw error;
      });
    } catch (error) {
      await this.#abortUpload(key, UploadId).catch(() => {});
      throw error;
    }
  }

  protected async listPage(prefix: string, ContinuationToken: string | undefined, attempt: Attempt): Promise<Page> {
    const { Bucket, Key: Prefix } = this.#objectParams(prefix);
    const command = new sdk.ListObjectsV2Command({ Bucket, Prefix, ContinuationToken });
    const { Contents = [], NextContinuationToken } = await this.#call(command, attempt);
    const keys = Contents.map(({ Key, Size, LastModified }) => ({
      key: Key!,
      size: Size!,
      modified: Number(LastModified),
    }));
    return { keys, next: NextContinuationToken };
  }

  protected async remove(key: string, attempt: Attempt): Promise<void> {
    await this.#call(new sdk.DeleteObjectCommand(this.#objectParams(key)), attempt);
  }

  async discardUnfinished(time: number, signal?: AbortSignal): Promise<void> {
    const { Bucket, Key: Prefix } = this.#objectParams('');
    let page: sdk.ListMultipartUploadsOutput = {};
    do {
      const input = { Bucket, Prefix, KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
      page = await this.send('list the uploads of', '', signal, (attempt) =>
        this.#call(new sdk.ListMultipartUploadsCommand(input), attempt),
      );
      for (const { Key = '', UploadId, Initiated } of page.Uploads ?? []) {
        const key = Key.slice(Prefix.length);
        if (isDataKey(key) && Number(Initiated) < time) await this.#abortUpload(key, UploadId);
      }
    } while (page.IsTruncated);
  }

  close(): void {
    for (const client of this.#clients.values()) client.destroy();
  }

  /** Sends a command, and resends it if the service redirects to another region. */
  async #call<Input extends sdk.ServiceInputTypes, Output extends sdk.ServiceOutputTypes>(
    command: Command<Input, Output>,
    attempt: Attempt,
  ): Promise<Output> {
    let region: string | undefined;
    // This runs after signing, once per SDK attempt. The SDK retries only if the command's body is not a stream.
    command.middlewareStack.add(
      (next) => async (args) => {
        const request = (args.request as HttpMessage).clone();
        if (Buffer.isBuffer(request.body)) request.body = attempt.bodyOf(request.body);
        const result = await next({ ...args, request });
        const { statusCode = 0, headers, body } = result.response as HttpMessage;
        if (statusCode < 300) this.server = `${request.hostname}:${request.port ?? ''} ${headers.server ?? ''}`;
        if (statusCode === 301 || statusCode === 400) region = headers['x-amz-bucket-region'];
        watchResponse(body, attempt);
        return result;
      },
      { step: 'deserialize', priority: 'low' },
    );
    const [client, options] = [this.#client, { abortSignal: attempt.signal }];
    try {
      return await client.send(command, options);
    } catch (error) {
      if (!this.#followsRedirects || !region || region === (await client.config.region())) throw error;
      this.#client = this.#clientFor(region);
      return this.#client.send(command, options);
    }
  }

  #clientFor(region: string | undefined): sdk.S3Client {
    const client = this.#clients.get(region) ?? new sdk.S3Client({ ...this.#config, ...(region && { region }) });
    this.#clients.set(region, client);
    return client;
  }

  #abortUpload(key: string, UploadId: string | undefined): Promise<unknown> {
    const command = new sdk.AbortMultipartUploadCommand({ ...this.#objectParams(key), UploadId });
    return this.send('abort the upload of', key, undefined, (attempt) =>
      this.#call(command, attempt).catch((error: unknown) => {
        if (summarizeError(error).code !== 'NoSuchUpload') throw error;
      }),
    );
  }

  #objectParams(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.address.bucket, Key: this.address.prefix + key };
  }
}

/** The SDK consumes a listing's body itself, so progress is observed on the socket. */
function watchResponse(body: unknown, { noteProgress }: Attempt): void {
  noteProgress();
  if (!(body instanceof IncomingMessage) || body.complete) return;
  const { socket } = body;
  socket.on('data', noteProgress);
  body.once('close', () => socket.off('data', noteProgress));
}

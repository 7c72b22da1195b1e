import * as sdk from '@aws-sdk/client-s3';
import type { ByteRange } from '../../../streams/bytes.js';
import { InvalidArgument } from '../../object/errors.js';
import { isStoredKey } from '../format/keys.js';
import { mapParallel } from '../parallel.js';
import type { Body, Versioned } from './bucket.js';
import { type Address, failureOf } from './failures.js';
import { type Part, PARTS_AT_ONCE } from './parts.js';
import type { Requests } from './requests.js';
import { type Page, Service } from './service.js';

/** Amazon S3, or a service that speaks its protocol. */
export class S3Bucket extends Service {
  readonly #client: sdk.S3Client;

  constructor(address: Address, requests: Requests, config: sdk.S3ClientConfig = {}) {
    super(address, requests);
    const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, AWS_REGION, AWS_PROFILE } = process.env;
    const endpoint = config.endpoint ?? (AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL);
    if (typeof endpoint === 'string' && endpoint && !(/^https?:/i.test(endpoint) && URL.canParse(endpoint))) {
      throw new InvalidArgument('the S3 endpoint must be a URL that begins with http:// or https://');
    }
    this.#client = new sdk.S3Client({
      // Other services have no name for each bucket, and seldom a region, which the SDK insists on.
      ...(endpoint && { forcePathStyle: true, ...(!AWS_REGION && !AWS_PROFILE && { region: 'us-east-1' }) }),
      followRegionRedirects: !endpoint,
      // Many services know none of the newer checksums. The signature already covers a hash of each body.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      ...config,
    });
  }

  protected async download(
    key: string,
    range: ByteRange | undefined,
    known: Versioned | undefined,
    abortSignal: AbortSignal,
  ): Promise<Versioned> {
    const Range = range && `bytes=${range.start}-${range.end - 1}`;
    const command = new sdk.GetObjectCommand({ ...this.#at(key), Range, IfNoneMatch: known?.version });
    const { Body, ContentLength, ETag = '' } = await this.#client.send(command, { abortSignal });
    return {
      bytes: await this.requests.receive(Body as NodeJS.ReadableStream, ContentLength, abortSignal),
      version: ETag,
    };
  }

  protected async upload(
    key: string,
    Body: Buffer,
    version: string | null | undefined,
    abortSignal: AbortSignal,
  ): Promise<string> {
    // Ceph 16 compares If-Match with the bare ETag, without its quotes.
    const condition = version === null ? { IfNoneMatch: '*' } : { IfMatch: version?.replaceAll('"', '') };
    const command = new sdk.PutObjectCommand({ ...this.#at(key), Body, ...condition });
    return (await this.#client.send(command, { abortSignal })).ETag ?? '';
  }

  protected async uploadParts(
    key: string,
    body: Body,
    parts: readonly Part[],
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const client = this.#client;
    // Not to be aborted: without its answer, nothing could end the upload.
    const { UploadId } = await this.send('write', key, undefined, (abortSignal) =>
      client.send(new sdk.CreateMultipartUploadCommand(this.#at(key)), { abortSignal }),
    );
    const upload = { ...this.#at(key), UploadId };
    try {
      const Parts = await mapParallel(parts, PARTS_AT_ONCE, signal, (part, stop) =>
        this.send('write', key, stop, async (abortSignal) => {
          const command = new sdk.UploadPartCommand({
            ...upload,
            PartNumber: part.number,
            Body: this.take(body, part),
          });
          return { PartNumber: part.number, ETag: (await client.send(command, { abortSignal })).ETag };
        }),
      );
      await this.send('write', key, signal, (abortSignal) =>
        client.send(new sdk.CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), { abortSignal }),
      ).catch(async (error: unknown) => {
        // If the answer was lost, the repeated request finds the upload gone, since it has succeeded.
        for await (const listed of this.list(key, signal)) if (listed.key === key && listed.size === body.size) return;
        throw error;
      });
    } catch (error) {
      await this.#abortUpload(key, UploadId).catch(() => {});
      throw error;
    }
  }

  protected async listPage(
    prefix: string,
    ContinuationToken: string | undefined,
    abortSignal: AbortSignal,
  ): Promise<Page> {
    const { Bucket, Key: Prefix } = this.#at(prefix);
    const command = new sdk.ListObjectsV2Command({ Bucket, Prefix, ContinuationToken });
    const { Contents = [], NextContinuationToken } = await this.#client.send(command, { abortSignal });
    const keys = Contents.map(({ Key, Size, LastModified }) => ({
      key: Key!,
      size: Size!,
      modified: Number(LastModified),
    }));
    return { keys, next: NextContinuationToken };
  }

  protected async remove(key: string, abortSignal: AbortSignal): Promise<void> {
    await this.#client.send(new sdk.DeleteObjectCommand(this.#at(key)), { abortSignal });
  }

  async discardUnfinished(time: number, signal?: AbortSignal): Promise<void> {
    const { Bucket, Key: Prefix } = this.#at('');
    let page: sdk.ListMultipartUploadsOutput = {};
    do {
      const input = { Bucket, Prefix, KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
      page = await this.send('list the uploads of', '', signal, (abortSignal) =>
        this.#client.send(new sdk.ListMultipartUploadsCommand(input), { abortSignal }),
      );
      for (const { Key = '', UploadId, Initiated } of page.Uploads ?? []) {
        const key = Key.slice(Prefix.length);
        if (isStoredKey(key) && Number(Initiated) < time) await this.#abortUpload(key, UploadId);
      }
    } while (page.IsTruncated);
  }

  close(): void {
    this.#client.destroy();
  }

  #abortUpload(key: string, UploadId: string | undefined): Promise<unknown> {
    const command = new sdk.AbortMultipartUploadCommand({ ...this.#at(key), UploadId });
    return this.send('abort the upload of', key, undefined, (abortSignal) =>
      this.#client.send(command, { abortSignal }).catch((error: unknown) => {
        if (failureOf(error).code !== 'NoSuchUpload') throw error;
      }),
    );
  }

  #at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.address.bucket, Key: this.address.prefix + key };
  }
}

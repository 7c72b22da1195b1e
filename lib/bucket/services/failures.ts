import { isError } from '../../../streams/realms.js';
import { InvalidArgument, IOFailure, ODBError, UnsupportedOperation } from '../../object/errors.js';
import { BucketAccessDenied, BucketUnreachable, NoSuchBucket } from '../errors.js';
import { Interrupted } from './attempt.js';
import { Busy } from './requests.js';

/** Where in a service a repository is. */
export interface Address {
  /** Such as `s3://bucket`. */
  readonly root: string;
  readonly bucket: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
}

/** What may be repeated of an SDK's error. Its message may not: that can hold a URL with a token. */
export interface Failure {
  /** Absent if there was no answer. */
  readonly status: number | undefined;
  readonly code: string;
}

/** S3 refuses these with status 400. The last is the SDK's, when it finds no credentials. */
const CREDENTIAL_CODES =
  /^(ExpiredToken|InvalidToken|TokenRefreshRequired|AuthorizationHeaderMalformed|Credential|Authenticat|AggregateAuthenticat)/;

/** Amazon's answers to requests that overlap or come too fast, and Azure's. Others answer with status 429. */
const BUSY_CODES = /^(ConditionalRequestConflict|OperationAborted|SlowDown|SlowDownRead|SlowDownWrite|ServerBusy)$/;
/** The body that arrived does not have the hash that was sent with it. */
const DAMAGE_CODES = /^(XAmzContentSHA256Mismatch|BadDigest|Md5Mismatch)$/;

export function failureOf(error: unknown): Failure {
  const fields = (error ?? {}) as { $metadata?: { httpStatusCode?: number }; statusCode?: number } & Record<
    string,
    unknown
  >;
  const code = [fields.code, fields.name].find((word) => typeof word === 'string' && /^\w{1,64}$/.test(word));
  return { status: fields.$metadata?.httpStatusCode ?? fields.statusCode, code: (code as string) ?? 'Error' };
}

export function isMissingKey({ status, code }: Failure): boolean {
  return status === 404 && (code === 'NoSuchKey' || code === 'BlobNotFound');
}

/** Whether a conditional write was refused. Azure answers 409 for a key that exists. */
export function isRefusedCondition(failure: Failure): boolean {
  return failure.status === 412 || failure.code === 'BlobAlreadyExists' || isMissingKey(failure);
}

/** Rethrows an error, as one that `Requests` tries again if the SDKs do not, or give up too soon. */
export function markIfTransient(error: unknown): never {
  const failure = failureOf(error);
  const { status = 0, code } = failure;
  if (status === 429 || BUSY_CODES.test(code)) throw new Busy(reasonOf(failure));
  if (DAMAGE_CODES.test(code)) throw new Interrupted(`the request was damaged on its way: ${reasonOf(failure)}`);
  throw code === 'PARSE_ERROR' && status < 300 ? new Interrupted('the answer broke off') : error;
}

function reasonOf({ status, code }: Failure): string {
  return status === undefined ? code : `HTTP ${status}, ${code}`;
}

/** Turns what an SDK threw into one of our errors. */
export function explain(error: unknown, { root, prefix }: Address, action: string, key: string): unknown {
  const location = `${root}/${prefix}`;
  if (error instanceof ODBError) return error;
  if (error instanceof Interrupted || error instanceof Busy) return new BucketUnreachable(location, error.message);
  // The SDK has no code for this.
  if (isError(error) && error.message === 'Region is missing') {
    return new InvalidArgument(`${root} needs a region: set AWS_REGION`);
  }
  const { status, code } = failureOf(error);
  const reason = reasonOf({ status, code });
  if (code === 'NoSuchBucket' || code === 'ContainerNotFound') return new NoSuchBucket(root);
  if (status === 401 || status === 403 || CREDENTIAL_CODES.test(code)) return new BucketAccessDenied(location, reason);
  if (status === 501) return new UnsupportedOperation(`the service cannot ${action} ${location}${key} (${reason})`);
  const isRefusal = status !== undefined && status >= 300 && status < 500 && status !== 408;
  return isRefusal ? new IOFailure(action, location + key, reason) : new BucketUnreachable(location, reason);
}

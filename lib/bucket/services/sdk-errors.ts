// Classifies the errors of the S3 and Azure SDKs, and translates them to ours.
import { isError } from '../../../streams/realms.js';
import { InvalidArgument, IOFailure, ODBError, UnsupportedOperation } from '../../object/errors.js';
import { BucketAccessDenied, BucketUnreachable, NoSuchBucket } from '../errors.js';
import { RequestInterrupted } from './attempt.js';
import { ServiceBusy } from './requests.js';

/** The location of a repository within a service. */
export interface Address {
  /** Such as `s3://bucket`. */
  readonly root: string;
  readonly bucket: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
}

/** The parts of an SDK error that are safe to show. Its message is not: it may contain a URL with a token. */
export interface ErrorSummary {
  /** The HTTP status, or `undefined` if there was no response. */
  readonly status: number | undefined;
  readonly code: string;
}

/** Credential errors that status 401 or 403 does not reveal: S3 sends some with 400, and the SDKs raise others. */
const CREDENTIAL_CODES =
  /^(ExpiredToken|InvalidToken|TokenRefreshRequired|AuthorizationHeaderMalformed|Credential|Authenticat|AggregateAuthenticat)/;

/** Amazon's and Azure's codes for conflicting or throttled requests. Other services use status 429. */
const BUSY_CODES = /^(ConditionalRequestConflict|OperationAborted|SlowDown|SlowDownRead|SlowDownWrite|ServerBusy)$/;
/** The body that the service received does not match the checksum sent with it. */
const CHECKSUM_CODES = /^(XAmzContentSHA256Mismatch|BadDigest|Md5Mismatch)$/;

export function summarizeError(error: unknown): ErrorSummary {
  const fields = (error ?? {}) as { $metadata?: { httpStatusCode?: number }; statusCode?: number } & Record<
    string,
    unknown
  >;
  const code = [fields.code, fields.name].find((word) => typeof word === 'string' && /^\w{1,64}$/.test(word));
  return { status: fields.$metadata?.httpStatusCode ?? fields.statusCode, code: (code as string) ?? 'Error' };
}

export function isMissingKey({ status, code }: ErrorSummary): boolean {
  return status === 404 && (code === 'NoSuchKey' || code === 'BlobNotFound');
}

/** Whether a conditional write's precondition failed. Azure responds with 409 for a key that exists. */
export function isRefusedCondition(summary: ErrorSummary): boolean {
  return summary.status === 412 || summary.code === 'BlobAlreadyExists' || isMissingKey(summary);
}

/** Rethrows `error`, as a type that `Requests` retries if it is transient and the SDKs retry it too little or never. */
export function markIfTransient(error: unknown): never {
  const summary = summarizeError(error);
  const { status = 0, code } = summary;
  if (status === 429 || BUSY_CODES.test(code)) throw new ServiceBusy(reasonOf(summary));
  if (CHECKSUM_CODES.test(code))
    throw new RequestInterrupted(`the request was damaged on its way: ${reasonOf(summary)}`);
  throw code === 'PARSE_ERROR' && status < 300 ? new RequestInterrupted('the answer broke off') : error;
}

function reasonOf({ status, code }: ErrorSummary): string {
  return status === undefined ? code : `HTTP ${status}, ${code}`;
}

/** Translates an SDK error to an `ODBError`. */
export function toODBError(error: unknown, { root, prefix }: Address, action: string, key: string): unknown {
  const location = `${root}/${prefix}`;
  if (error instanceof ODBError) return error;
  if (error instanceof RequestInterrupted || error instanceof ServiceBusy)
    return new BucketUnreachable(location, error.message);
  // The SDK has no code for this.
  if (isError(error) && error.message === 'Region is missing') {
    return new InvalidArgument(`${root} needs a region: set AWS_REGION`);
  }
  const { status, code } = summarizeError(error);
  const reason = reasonOf({ status, code });
  if (code === 'NoSuchBucket' || code === 'ContainerNotFound') return new NoSuchBucket(root);
  if (status === 401 || status === 403 || CREDENTIAL_CODES.test(code)) return new BucketAccessDenied(location, reason);
  if (status === 501) return new UnsupportedOperation(`the service cannot ${action} ${location}${key} (${reason})`);
  const isRejected = status !== undefined && status >= 300 && status < 500 && status !== 408;
  return isRejected ? new IOFailure(action, location + key, reason) : new BucketUnreachable(location, reason);
}

import { isError } from '../../../streams/realms.js';
import { InvalidArgument, IOFailure, ODBError, UnsupportedOperation } from '../../object/errors.js';
import { BucketAccessDenied, BucketUnreachable, NoSuchBucket } from '../errors.js';
import { Interrupted } from './requests.js';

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

/** Whether a conditional write was refused. S3 answers 409 to one of two that overlap, and Azure to a key that exists. */
export function isRefusedCondition(failure: Failure): boolean {
  const { status, code } = failure;
  return (
    status === 412 || code === 'ConditionalRequestConflict' || code === 'BlobAlreadyExists' || isMissingKey(failure)
  );
}

/** Rethrows an error, as one to try again if it came of an answer that began well. Azure's SDK does not retry those. */
export function markIfBrokenOff(error: unknown): never {
  const { status = 0, code } = failureOf(error);
  throw code === 'PARSE_ERROR' && status < 300 ? new Interrupted('the answer broke off') : error;
}

/** Turns what an SDK threw into one of our errors. */
export function explain(error: unknown, { root, prefix }: Address, action: string, key: string): unknown {
  const location = `${root}/${prefix}`;
  if (error instanceof ODBError) return error;
  if (error instanceof Interrupted) return new BucketUnreachable(location, error.message);
  // The SDK has no code for this.
  if (isError(error) && error.message === 'Region is missing') {
    return new InvalidArgument(`${root} needs a region: set AWS_REGION`);
  }
  const { status, code } = failureOf(error);
  const reason = status === undefined ? code : `HTTP ${status}, ${code}`;
  if (code === 'NoSuchBucket' || code === 'ContainerNotFound') return new NoSuchBucket(root);
  if (status === 401 || status === 403 || CREDENTIAL_CODES.test(code)) return new BucketAccessDenied(location, reason);
  if (status === 501) return new UnsupportedOperation(`the service cannot ${action} ${location}${key} (${reason})`);
  const isRefusal = status !== undefined && status >= 300 && status < 500 && status !== 408 && status !== 429;
  return isRefusal ? new IOFailure(action, location + key, reason) : new BucketUnreachable(location, reason);
}

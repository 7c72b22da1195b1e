import { ODBError } from '../object/errors.js';

// None of these has a `cause`: an SDK's error holds the request, with its signature or its token.

/** The service refused the credentials, or there are none. */
export class BucketAccessDenied extends ODBError {
  readonly code = 'ERR_BUCKET_ACCESS_DENIED';

  constructor(location: string, reason: string) {
    super(`access to ${location} was denied (${reason}); check the credentials and what they permit`);
  }
}

/** The service has no such bucket or container. */
export class NoSuchBucket extends ODBError {
  readonly code = 'ERR_NO_SUCH_BUCKET';

  constructor(bucket: string) {
    super(`${bucket} does not exist; create it with the service's own tools`);
  }
}

/** After all retries, the service did not respond, or reported that it is unavailable. */
export class BucketUnreachable extends ODBError {
  readonly code = 'ERR_BUCKET_UNREACHABLE';

  constructor(location: string, reason: string) {
    super(`the service behind ${location} cannot be reached (${reason})`);
  }
}

/** A write lost a race with other writers or with `gc`. The repository is intact, and the write can be retried. */
export class WriteOvertaken extends ODBError {
  readonly code = 'ERR_WRITE_OVERTAKEN';

  constructor(reason: string) {
    super(`${reason}; try again`);
  }
}

/** A write of this process was acknowledged, and the repository no longer has it. */
export class WriteLost extends ODBError {
  readonly code = 'ERR_WRITE_LOST';

  constructor(location: string) {
    super(
      `data loss: ${location} acknowledged a write and no longer has it; ` +
        'either an older state was restored, or the service is unsafe for several writers',
    );
  }
}

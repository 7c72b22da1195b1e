import { ODBError } from '../object/errors.js';

/** Another gc or repair is running on the repository. Retry when it has finished. */
export class RepositoryBusy extends ODBError {
  readonly code = 'ERR_REPOSITORY_BUSY';
  /** The lock file, or empty if the other job has already finished. */
  readonly file: string;

  constructor(file: string, message: string) {
    super(message);
    this.file = file;
  }
}

import { ODBError } from '../object/errors.js';

/** Another gc or repair is at work on the repository. Try again once it has ended. */
export class RepositoryBusy extends ODBError {
  readonly code = 'ERR_REPOSITORY_BUSY';
  /** The lock. */
  readonly file: string;

  constructor(file: string, message: string) {
    super(message);
    this.file = file;
  }
}

import type { IOFailure } from '../object/errors.js';
import type { ObjectSource } from './object-source.js';

/**
 * A placeholder for the sources behind an unreadable folder or alternates file. Every call throws, because any object
 * might be there and so none can be reported missing.
 */
export class FailedSource implements ObjectSource {
  readonly error: IOFailure;

  constructor(error: IOFailure) {
    this.error = error;
  }

  readonly #fail = (): never => {
    throw this.error;
  };

  readonly has = this.#fail;
  readonly header = this.#fail;
  readonly read = this.#fail;
  readonly chunks = this.#fail;
  readonly list = this.#fail;
  readonly locationOf = this.#fail;
  readonly copyInfo = this.#fail;
}

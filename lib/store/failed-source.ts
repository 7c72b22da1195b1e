import type { IOFailure } from '../object/errors.js';
import type { ObjectSource } from './object-source.js';

/** Stands in for the sources that an unreadable folder or list hides. Any object may be there, so none is absent. */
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
  readonly placeOf = this.#fail;
  readonly storage = this.#fail;
}

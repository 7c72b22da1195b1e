import { ObjectDBR } from '../db/object-db-r.js';

/**
 * A store as a source for a pack that will be trusted. Whatever has to be read is rehashed, so that no wrong content is
 * given a right CRC. Entries that have a CRC already are still copied. It needs no closing.
 */
export class RehashingView extends ObjectDBR {
  readonly #store: ObjectDBR;

  constructor(store: ObjectDBR) {
    super(store.lookup.backend, store.resources, { verify: true });
    this.#store = store;
  }

  override get verifies(): boolean {
    return this.#store.verifies;
  }
}

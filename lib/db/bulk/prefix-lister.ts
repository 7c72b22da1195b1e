import { type Eventually, type Task, then } from '../../../streams/async/eventually.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { idsWithPrefix } from '../../object/id-list.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Lookup } from '../read/lookup.js';
import { type Listing, listOnce } from './list-ids.js';

const MEMORY_SHARE = 1 / 16;
/** What remembering a listing takes besides its ids. */
const LISTING_OVERHEAD = 200;

/**
 * Lists the ids with a given prefix many times over, to abbreviate ids. As in git, it lists each folder of loose objects
 * once and does not rescan, so it may miss objects that are written meanwhile.
 */
export class PrefixLister {
  readonly #lookup: Lookup;
  readonly #resources: Resources;
  /** For sources without an index: their ids by first byte. */
  readonly #listings = new Map<ObjectSource, Map<string, Buffer>>();
  #size = 0;
  #generation = -1;

  constructor(lookup: Lookup, resources: Resources) {
    this.#lookup = lookup;
    this.#resources = resources;
  }

  /** @param prefix Two or more lower-case hex digits. */
  *list(prefix: string): Task<Listing> {
    const { sourceSet } = this.#lookup;
    for (let round = 1; ; round++) {
      const { generation } = sourceSet;
      // A repack may have made packed objects loose.
      if (generation !== this.#generation) this.#forget(generation);
      const listing = yield* listOnce(this.#lookup, prefix, this.#resources.idLength, (source) =>
        source.scanner ? source.list(prefix) : this.#listUnindexed(source, prefix),
      );
      if (sourceSet.generation === generation || !(yield* this.#lookup.changedSince(generation, round))) return listing;
    }
  }

  #listUnindexed(source: ObjectSource, prefix: string): Eventually<Buffer> {
    const { idLength, memory } = this.#resources;
    const firstByte = prefix.slice(0, 2);
    const known = this.#listings.get(source)?.get(firstByte);
    return then(known ?? source.list(firstByte), (ids) => {
      if (!known && (this.#size += ids.length + LISTING_OVERHEAD) <= memory * MEMORY_SHARE)
        this.#listings.set(source, (this.#listings.get(source) ?? new Map<string, Buffer>()).set(firstByte, ids));
      return ids.length === 0 ? NO_BYTES : idsWithPrefix(ids, prefix, idLength);
    });
  }

  #forget(generation: number): void {
    this.#listings.clear();
    this.#size = 0;
    this.#generation = generation;
  }
}

import { type Eventually, run, type Task, then } from '../../../streams/async/eventually.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { isStoredCopyError } from '../../object/errors.js';
import { sharedDigits } from '../../object/id.js';
import { idsWithPrefix } from '../../object/id-list.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';
import { PackSource } from '../../store/pack-source.js';
import { sourcesWithPrefix } from '../../store/source-set.js';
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
  readonly #listings = new Map<ObjectSource, Map<number, Buffer>>();
  readonly #binsha: Buffer;
  #size = 0;
  #generation = -1;

  constructor(lookup: Lookup, resources: Resources) {
    this.#lookup = lookup;
    this.#resources = resources;
    this.#binsha = Buffer.alloc(resources.idLength);
  }

  /** Returns the shortest start of an id that no other has, with at least `minDigits` digits. The id need not exist. */
  abbreviate(hexsha: string, minDigits: number): Eventually<string> {
    if (minDigits >= hexsha.length) return hexsha;
    const prefix = hexsha.slice(0, minDigits);
    const shared = this.#mostSharedAtHand(hexsha, prefix);
    if (shared !== undefined) return shared < minDigits ? prefix : hexsha.slice(0, shared + 1);
    return then(run(this.#list(prefix)), ({ ids, firstError }) => {
      if (ids.length === 0 && firstError) throw firstError;
      return hexsha.slice(0, Math.max(mostShared(ids, Buffer.from(hexsha, 'hex')) + 1, minDigits));
    });
  }

  /** The fast path, for local packs and listings that are remembered. Returns `undefined` if there is anything else. */
  #mostSharedAtHand(hexsha: string, prefix: string): number | undefined {
    const { sourceSet } = this.#lookup;
    const binsha = this.#binsha;
    binsha.write(hexsha, 'hex');
    let most = 0;
    try {
      for (const source of sourcesWithPrefix(sourceSet, prefix)) {
        if (source instanceof PackSource) {
          most = Math.max(most, source.pack.index.ids.mostSharedDigits(binsha));
          continue;
        }
        const ids = this.#listings.get(source)?.get(binsha[0]!);
        if (!ids) return undefined;
        if (ids.length > 0) most = Math.max(most, mostShared(idsWithPrefix(ids, prefix, binsha.length), binsha));
      }
    } catch (error) {
      if (isStoredCopyError(error)) return undefined;
      throw error;
    }
    return sourceSet.generation === this.#generation ? most : undefined;
  }

  *#list(prefix: string): Task<Listing> {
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
    const firstByte = parseInt(prefix.slice(0, 2), 16);
    const known = this.#listings.get(source)?.get(firstByte);
    return then(known ?? source.list(prefix.slice(0, 2)), (ids) => {
      if (!known && (this.#size += ids.length + LISTING_OVERHEAD) <= memory * MEMORY_SHARE)
        this.#listings.set(source, (this.#listings.get(source) ?? new Map<number, Buffer>()).set(firstByte, ids));
      return ids.length === 0 ? NO_BYTES : idsWithPrefix(ids, prefix, idLength);
    });
  }

  #forget(generation: number): void {
    this.#listings.clear();
    this.#size = 0;
    this.#generation = generation;
  }
}

/** The most leading hex digits that `binsha` has in common with another of the ids. */
function mostShared(ids: Buffer, binsha: Buffer): number {
  let most = 0;
  for (let at = 0; at < ids.length; at += binsha.length) {
    const shared = sharedDigits(ids, at, binsha);
    if (shared < 2 * binsha.length) most = Math.max(most, shared);
  }
  return most;
}

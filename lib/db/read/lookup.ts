import { type Eventually, type Task, wait } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { AlreadyClosed, BadObject, CorruptObject, isStoredCopyError, LimitExceeded } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { EmptyTreeSource } from '../../store/memory-source.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';

/** A lookup retries only if a repack finished during its previous round. */
const MAX_ROUNDS = 100;
const MAX_CORRUPT_IDS = 1024;

/**
 * Searches a database's sources for an object. Retries after a concurrent repack, and falls back from corrupt copies.
 */
export class Lookup {
  readonly sourceSet: SourceSet;
  /** Set in a view of a partial clone: fetches absent objects, if the remote has them. */
  fetchMissing: ((ids: readonly Buffer[]) => Promise<void>) | undefined;
  readonly #rescan: boolean;
  readonly #emptyTree: ObjectSource;
  /** By hex id, the sources whose copy is known to be corrupt. Its header may still parse, but be wrong. */
  readonly #corruptCopies = new Map<string, WeakSet<ObjectSource>>();
  #closed = false;

  constructor(sourceSet: SourceSet, format: ObjectFormat, rescan: boolean) {
    this.sourceSet = sourceSet;
    this.#rescan = rescan;
    this.#emptyTree = new EmptyTreeSource(format);
  }

  checkOpen(): void {
    if (this.#closed) throw new AlreadyClosed('the database is closed');
  }

  markClosed(): void {
    this.#closed = true;
  }

  /** Rescans for new and deleted sources, unless the `rescan` option is off. */
  refresh(): Eventually<void> {
    this.checkOpen();
    return this.#rescan ? this.sourceSet.refresh(false) : undefined;
  }

  /** Marks a copy as corrupt, so that later lookups try it last. */
  markCorrupt(binsha: Buffer, source: ObjectSource): void {
    const hexsha = binsha.toString('hex');
    const sources = this.#corruptCopies.get(hexsha) ?? new WeakSet();
    if (this.#corruptCopies.size >= MAX_CORRUPT_IDS) this.#corruptCopies.clear();
    this.#corruptCopies.set(hexsha, sources.add(source));
  }

  hasCorruptCopy(binsha: Buffer): boolean {
    return this.#corruptCopies.size > 0 && this.#corruptCopies.has(binsha.toString('hex'));
  }

  /**
   * Returns the first result from any source. If there is none and a source failed, throws that error, since the object
   * may exist.
   */
  *find<T>(binsha: Buffer, query: (source: ObjectSource) => Eventually<T | undefined>): Task<T | undefined> {
    for (let round = 1; ; round++) {
      const { generation } = this.sourceSet;
      const errors: Error[] = [];
      const result = yield* this.#searchOnce(binsha, query, errors, true);
      if (result !== undefined) return result;
      if (yield* this.changedSince(generation, round)) continue;
      const emptyTree = yield* wait(query(this.#emptyTree));
      if (emptyTree === undefined && errors[0]) throw errors[0];
      return emptyTree;
    }
  }

  /**
   * A best-effort `find`: no rescan, known corrupt copies are skipped, and read errors are ignored. For callers to whom
   * a false miss only costs extra work.
   */
  *findKnown<T>(binsha: Buffer, query: (source: ObjectSource) => Eventually<T | undefined>): Task<T | undefined> {
    return yield* this.#searchOnce(binsha, query, [], false);
  }

  /** Like `find`, but throws `BadObject` if the object is missing. */
  *require<T>(binsha: Buffer, query: (source: ObjectSource) => Eventually<T | undefined>): Task<T> {
    let result = yield* this.find(binsha, query);
    if (result === undefined && this.fetchMissing) {
      yield* wait(this.fetchMissing([binsha]));
      result = yield* this.find(binsha, query);
    }
    if (result !== undefined) return result;
    throw this.notFoundError(binsha);
  }

  notFoundError(binsha: Buffer): BadObject {
    return new BadObject(binsha.toString('hex'), this.sourceSet.isPartial?.(), this.sourceSet.missingAlternate?.());
  }

  /** Rescans, and returns whether the sources changed since `generation`, in which case the search must be retried. */
  *changedSince(generation: number, round: number): Task<boolean> {
    yield* wait(this.refresh());
    if (this.sourceSet.generation === generation) return false;
    if (round < MAX_ROUNDS) return true;
    throw new LimitExceeded('the packs kept changing during one lookup', MAX_ROUNDS, undefined, 'try again');
  }

  *#searchOnce<T>(
    binsha: Buffer,
    query: (source: ObjectSource) => Eventually<T | undefined>,
    errors: Error[],
    includeCorrupt: boolean,
  ): Task<T | undefined> {
    this.checkOpen();
    const corrupt = this.#corruptCopies.size > 0 ? this.#corruptCopies.get(binsha.toString('hex')) : undefined;
    const sources = this.sourceSet.sources(binsha);
    for (const source of corrupt ? corruptLast(sources, corrupt, includeCorrupt) : sources) {
      try {
        let result = query(source);
        if (isPromise(result)) result = yield* wait(result);
        if (result !== undefined) return result;
      } catch (error) {
        if (!isStoredCopyError(error)) throw error;
        if (error instanceof CorruptObject) this.markCorrupt(binsha, source);
        errors.push(error);
      }
    }
    return undefined;
  }
}

function corruptLast(
  sources: Iterable<ObjectSource>,
  corrupt: WeakSet<ObjectSource>,
  includeCorrupt: boolean,
): ObjectSource[] {
  const all = [...sources];
  return [
    ...all.filter((source) => !corrupt.has(source)),
    ...all.filter((source) => includeCorrupt && corrupt.has(source)),
  ];
}

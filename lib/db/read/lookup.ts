import { type Eventually, type Task, wait } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import { AlreadyClosed, BadObject, CorruptObject, isFaultOfCopy, LimitExceeded } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { EmptyTreeSource } from '../../store/memory-source.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';

/** Each further round needs another repack to have finished during the last. */
const MAX_ROUNDS = 100;
const MAX_DAMAGED_IDS = 1024;

/** The rules for searching a store that others may be changing, and that may be damaged. */
export class Lookup {
  readonly sourceSet: SourceSet;
  readonly #rescan: boolean;
  readonly #builtIn: ObjectSource;
  /** The copies that have proved damaged, by id. Their headers may still read, and lie. */
  readonly #damaged = new Map<string, WeakSet<ObjectSource>>();
  #closed = false;

  constructor(backend: SourceSet, format: ObjectFormat, rescan: boolean) {
    this.sourceSet = backend;
    this.#rescan = rescan;
    this.#builtIn = new EmptyTreeSource(format);
  }

  checkOpen(): void {
    if (this.#closed) throw new AlreadyClosed('the database is closed');
  }

  markClosed(): void {
    this.#closed = true;
  }

  catchUp(): Eventually<void> {
    this.checkOpen();
    return this.#rescan ? this.sourceSet.refresh(false) : undefined;
  }

  /** From now on, every other copy of the object comes first. */
  noteDamage(binsha: Buffer, source: ObjectSource): void {
    const hexsha = binsha.toString('hex');
    const sources = this.#damaged.get(hexsha) ?? new WeakSet();
    if (this.#damaged.size >= MAX_DAMAGED_IDS) this.#damaged.clear();
    this.#damaged.set(hexsha, sources.add(source));
  }

  hasMetDamage(binsha: Buffer): boolean {
    return this.#damaged.size > 0 && this.#damaged.has(binsha.toString('hex'));
  }

  /** Asks each source until one answers. If none does and one failed, that failure is thrown: the object may exist. */
  *find<T>(binsha: Buffer, ask: (source: ObjectSource) => Eventually<T | undefined>): Task<T | undefined> {
    for (let round = 1; ; round++) {
      const { generation } = this.sourceSet;
      const faults: Error[] = [];
      const answer = yield* this.#pass(binsha, ask, faults, true);
      if (answer !== undefined) return answer;
      if (yield* this.changedSince(generation, round)) continue;
      const builtIn = yield* wait(ask(this.#builtIn));
      if (builtIn === undefined && faults[0]) throw faults[0];
      return builtIn;
    }
  }

  /** One pass over the sources that are known now and not known to be damaged, for a caller to whom a miss or a fault costs only some work. */
  *findKnown<T>(binsha: Buffer, ask: (source: ObjectSource) => Eventually<T | undefined>): Task<T | undefined> {
    return yield* this.#pass(binsha, ask, [], false);
  }

  /** As `find`, for an object that has to exist. */
  *require<T>(binsha: Buffer, ask: (source: ObjectSource) => Eventually<T | undefined>): Task<T> {
    const answer = yield* this.find(binsha, ask);
    if (answer !== undefined) return answer;
    throw this.absence(binsha);
  }

  absence(binsha: Buffer): BadObject {
    return new BadObject(binsha.toString('hex'), this.sourceSet.isPartial?.(), this.sourceSet.missingAlternate?.());
  }

  /** Whether a search that began at `generation` may have missed something, and has to go round again. */
  *changedSince(generation: number, round: number): Task<boolean> {
    yield* wait(this.catchUp());
    if (this.sourceSet.generation === generation) return false;
    if (round < MAX_ROUNDS) return true;
    throw new LimitExceeded('the packs kept changing during one lookup', MAX_ROUNDS, undefined, 'try again');
  }

  *#pass<T>(
    binsha: Buffer,
    ask: (source: ObjectSource) => Eventually<T | undefined>,
    faults: Error[],
    triesDamaged: boolean,
  ): Task<T | undefined> {
    this.checkOpen();
    const damaged = this.#damaged.size > 0 ? this.#damaged.get(binsha.toString('hex')) : undefined;
    const sources = this.sourceSet.sources(binsha);
    for (const source of damaged ? soundFirst(sources, damaged, triesDamaged) : sources) {
      try {
        let answer = ask(source);
        if (isPromise(answer)) answer = yield* wait(answer);
        if (answer !== undefined) return answer;
      } catch (error) {
        if (!isFaultOfCopy(error)) throw error;
        if (error instanceof CorruptObject) this.noteDamage(binsha, source);
        faults.push(error);
      }
    }
    return undefined;
  }
}

function soundFirst(
  sources: Iterable<ObjectSource>,
  damaged: WeakSet<ObjectSource>,
  thenRest: boolean,
): ObjectSource[] {
  const all = [...sources];
  return [...all.filter((source) => !damaged.has(source)), ...all.filter((source) => thenRest && damaged.has(source))];
}

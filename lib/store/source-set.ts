import type { Eventually } from '../../streams/async/eventually.js';
import { isPromise } from '../../streams/realms.js';
import type { ObjectSource } from './object-source.js';

/** The read side of a store: its changing list of sources. `ObjectDBR` builds everything else on it. */
export interface SourceSet {
  /** Changes whenever the set of sources does. */
  readonly generation: number;
  /** The sources to search, in order: for one object or, without an id, for all. */
  sources(binsha?: Buffer): Iterable<ObjectSource>;
  /** The sources that may have ids with this hex prefix, if it can tell. Call it through `sourcesWithPrefix`. */
  sourcesWithPrefix?(prefix: string): Iterable<ObjectSource>;
  /** Picks up whatever other writers finished before this call. `force` bypasses every check for "unchanged". */
  refresh(force: boolean): Eventually<void>;
  /** Whether a source never loses an object without throwing. If so, a listing needs to refresh only once. */
  readonly hasFixedSources?: boolean;
  /** Whether objects may be missing on purpose, as in a partial clone. */
  isPartial?(): boolean;
  /** A listed alternate that does not exist, which may explain missing objects. */
  missingAlternate?(): string | undefined;
  /** The object size from which a range read is cheaper than a full read, if that is under 64 KiB. */
  readonly minRangeReadSize?: number;
  /** Present if one call for many objects is cheaper than a call for each. */
  readonly readAhead?: ReadAhead | undefined;
  close(): Eventually<void>;
}

export interface ReadAhead {
  readonly maxIds: number;
  /**
   * Affects only speed: the next lookup that is given one of these very Buffers is answered from memory. No other is,
   * so nobody else can take a pruned object for present.
   */
  load(ids: readonly Buffer[], withContent: boolean): Promise<void>;
}

export function sourcesWithPrefix(sourceSet: SourceSet, prefix: string): Iterable<ObjectSource> {
  return sourceSet.sourcesWithPrefix?.(prefix) ?? sourceSet.sources();
}

/** A set of one source, which never needs a refresh. */
export function singleSource(source: ObjectSource, close: () => Eventually<void> = () => {}): SourceSet {
  const sources = [source];
  return { generation: 0, sources: () => sources, refresh: () => {}, close };
}

/** Several source sets, searched in order. */
export class SourceSetChain implements SourceSet {
  #members: readonly SourceSet[];
  #earlierGenerations = 0;

  constructor(members: readonly SourceSet[]) {
    this.#members = members;
  }

  get generation(): number {
    let generation = this.#earlierGenerations;
    for (const member of this.#members) generation += member.generation;
    return generation;
  }

  *sources(binsha?: Buffer): Iterable<ObjectSource> {
    for (const member of this.#members) yield* member.sources(binsha);
  }

  *sourcesWithPrefix(prefix: string): Iterable<ObjectSource> {
    for (const member of this.#members) yield* sourcesWithPrefix(member, prefix);
  }

  refresh(force: boolean): Eventually<void> {
    return this.#each((member) => member.refresh(force));
  }

  isPartial(): boolean {
    return this.#members.some((member) => member.isPartial?.());
  }

  missingAlternate(): string | undefined {
    return this.#members.map((member) => member.missingAlternate?.()).find(Boolean);
  }

  close(): Eventually<void> {
    return this.#each((member) => member.close());
  }

  protected replaceMembers(members: readonly SourceSet[]): void {
    this.#earlierGenerations = this.generation + 1;
    this.#members = members;
  }

  #each(act: (member: SourceSet) => Eventually<void>): Eventually<void> {
    const pending = this.#members.map(act).filter((outcome) => isPromise(outcome));
    return pending.length > 0 ? Promise.all(pending).then(() => {}) : undefined;
  }
}

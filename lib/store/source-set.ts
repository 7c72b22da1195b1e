import type { Eventually } from '../../streams/async/eventually.js';
import { isPromise } from '../../streams/realms.js';
import type { ObjectSource } from './object-source.js';

/** The handful of methods that make a store. `ObjectDBR` builds everything else on them. */
export interface SourceSet {
  /** Changes whenever the set of sources does. */
  readonly generation: number;
  /** Where to look, in order: for one object or, without an id, for all. */
  sources(binsha?: Buffer): Iterable<ObjectSource>;
  /** Catches up with whatever other writers finished before this call. `force` rules out every short cut. */
  refresh(force: boolean): Eventually<void>;
  /** Whether a source keeps its objects for good, or else fails. Then a listing has to catch up only once. */
  readonly hasFixedSources?: boolean;
  /** Whether objects may be absent by design, as in a partial clone. */
  isPartial?(): boolean;
  /** An alternate that was looked for and does not exist, which may explain why objects are absent. */
  missingAlternate?(): string | undefined;
  /** The size from which a range of an object costs less than all of it, where that is under 64 KiB. */
  readonly rangesFrom?: number;
  close(): Eventually<void>;
}

/** A backend that is one source, which is always up to date. */
export function singleSource(source: ObjectSource, close: () => Eventually<void> = () => {}): SourceSet {
  const sources = [source];
  return { generation: 0, sources: () => sources, refresh: () => {}, close };
}

/** Several backends, searched in turn. */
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

import type { Metrics } from '../../streams/metrics.js';
import { wrongArgumentError } from '../object/arguments.js';
import { InvalidArgument } from '../object/errors.js';
import { Resources } from '../pack/resources.js';
import { type SourceSet, SourceSetChain } from '../store/source-set.js';
import { ObjectDBR } from './object-db-r.js';
import type { DatabaseOptions } from './options.js';

/** Several databases as one, searched in order. Each keeps its own caches, and is closed with this one. */
export class CompoundDB extends ObjectDBR {
  readonly #members: readonly ObjectDBR[];

  constructor(databases: Iterable<ObjectDBR>, options: DatabaseOptions = {}) {
    if (!databases?.[Symbol.iterator]) throw new InvalidArgument('the members must be a list of databases');
    const members = [...databases];
    for (const member of members)
      if (!(member instanceof ObjectDBR)) throw wrongArgumentError('each member', 'a database', member);
    const objectFormat = members[0]?.objectFormat ?? options.objectFormat;
    if (members.some((member) => member.objectFormat !== objectFormat)) {
      throw new InvalidArgument('the members must all have the same object format');
    }
    const sourceSets = members.map((member) => sourceSetOf(member));
    const verify = options.verify ?? members.some((member) => member.verifies);
    super(new SourceSetChain(sourceSets), new Resources({ ...options, objectFormat }), { ...options, verify });
    this.#members = members;
  }

  databases(): ObjectDBR[] {
    return [...this.#members];
  }

  /** The sums over all members. */
  override metrics(): Metrics {
    const sums = super.metrics();
    for (const member of this.#members) {
      const metrics = member.metrics();
      for (const name of Object.keys(sums) as (keyof Metrics)[]) sums[name] += metrics[name];
    }
    return sums;
  }
}

function sourceSetOf(member: ObjectDBR): SourceSet {
  const { lookup } = member;
  return {
    get generation() {
      return lookup.sourceSet.generation;
    },
    sources(binsha) {
      lookup.checkOpen();
      return lookup.sourceSet.sources(binsha);
    },
    refresh: (force) => lookup.sourceSet.refresh(force),
    isPartial: () => lookup.sourceSet.isPartial?.() ?? false,
    missingAlternate: () => lookup.sourceSet.missingAlternate?.(),
    close: () => member.close(),
  };
}

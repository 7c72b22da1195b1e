import type { Metrics } from '../../streams/metrics.js';
import { wrongKind } from '../object/arguments.js';
import { InvalidArgument } from '../object/errors.js';
import { Resources } from '../pack/resources.js';
import { type Backend, BackendChain } from '../store/source-set.js';
import { ObjectDBR } from './object-db-r.js';
import type { DatabaseOptions } from './options.js';

/** Several databases as one, searched in turn. Each keeps its own caches, and is closed with this one. */
export class CompoundDB extends ObjectDBR {
  readonly #members: readonly ObjectDBR[];

  constructor(databases: Iterable<ObjectDBR>, options: DatabaseOptions = {}) {
    if (!databases?.[Symbol.iterator]) throw new InvalidArgument('the members must be a list of databases');
    const members = [...databases];
    for (const member of members)
      if (!(member instanceof ObjectDBR)) throw wrongKind('each member', 'a database', member);
    const objectFormat = members[0]?.objectFormat ?? options.objectFormat;
    if (members.some((member) => member.objectFormat !== objectFormat)) {
      throw new InvalidArgument('the members must all have the same object format');
    }
    const backends = members.map((member) => backendOf(member));
    const verify = options.verify ?? members.some((member) => member.verifies);
    super(new BackendChain(backends), new Resources({ ...options, objectFormat }), { ...options, verify });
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

function backendOf(member: ObjectDBR): Backend {
  const { lookup } = member;
  return {
    get generation() {
      return lookup.backend.generation;
    },
    sources(binsha) {
      lookup.checkOpen();
      return lookup.backend.sources(binsha);
    },
    refresh: (force) => lookup.backend.refresh(force),
    isPartial: () => lookup.backend.isPartial?.() ?? false,
    missingAlternate: () => lookup.backend.missingAlternate?.(),
    close: () => member.close(),
  };
}

import { IndexedPackReader } from '../pack/read/indexed-pack.js';
import type { Resources } from '../pack/resources.js';
import type { ObjectSource } from '../store/object-source.js';
import { PackSource } from '../store/pack-source.js';
import { singleSource, SourceSetChain } from '../store/source-set.js';
import { ObjectDBR } from './object-db-r.js';

/** Reads some chosen sources, in their order. It needs no closing, beyond that of its resources. */
export class SourcesDB extends ObjectDBR {
  constructor(sources: readonly ObjectSource[], resources: Resources) {
    super(new SourceSetChain(sources.map((source) => singleSource(source))), resources, {});
  }

  /** @param bases The paths of packs, without an extension. */
  static of(bases: readonly string[], resources: Resources): SourcesDB {
    return new SourcesDB(
      bases.map((base) => new PackSource(IndexedPackReader.ofFiles(base, resources))),
      resources,
    );
  }
}

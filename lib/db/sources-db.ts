import { IndexedPackReader } from '../pack/read/indexed-pack.js';
import type { Resources } from '../pack/resources.js';
import type { ObjectSource } from '../store/object-source.js';
import { PackSource } from '../store/pack-source.js';
import { singleSource, SourceSetChain } from '../store/source-set.js';
import { ObjectDBR } from './object-db-r.js';

/** A read-only database over the given sources, searched in order. Only its `Resources` need closing. */
export class SourcesDB extends ObjectDBR {
  constructor(sources: readonly ObjectSource[], resources: Resources) {
    super(new SourceSetChain(sources.map((source) => singleSource(source))), resources, {});
  }

  /** @param basePaths The paths of packs, without an extension. */
  static of(basePaths: readonly string[], resources: Resources): SourcesDB {
    return new SourcesDB(
      basePaths.map((basePath) => new PackSource(IndexedPackReader.ofFiles(basePath, resources))),
      resources,
    );
  }
}

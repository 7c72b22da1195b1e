import { BackendChain, singleSource } from '../../db/backend.js';
import { ObjectDBR } from '../../db/object-db-r.js';
import type { ObjectSource } from '../../object/source.js';
import { PackReader } from '../../pack/pack-reader.js';
import { PackSource } from '../../pack/pack-source.js';
import type { Resources } from '../../pack/resources.js';

/** Reads some chosen sources, in their order. It needs no closing, beyond that of its resources. */
export class PackSetDB extends ObjectDBR {
  constructor(sources: readonly ObjectSource[], resources: Resources) {
    super(new BackendChain(sources.map((source) => singleSource(source))), resources, {});
  }

  /** @param bases The paths of packs, without an extension. */
  static of(bases: readonly string[], resources: Resources): PackSetDB {
    return new PackSetDB(
      bases.map((base) => new PackSource(PackReader.ofFiles(base, resources))),
      resources,
    );
  }
}

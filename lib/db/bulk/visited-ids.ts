import { IdSet, NO_ROW } from '../../object/id-set.js';
import type { Resources } from '../../pack/resources.js';

const MEMORY_SHARE = 1 / 4;
/** An `IdSet` has two slots of four bytes for each id. */
const SLOT_BYTES_PER_ID = 8;

/** The ids that a scan has yielded from sources that it does not keep open. */
export class VisitedIds {
  readonly #resources: Resources;
  #ids: IdSet | undefined;
  #reserved = 0;

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  /** Reserves memory for the ids of as many of the sources as the budget allows, and returns those. Call it once. */
  makeRoom<Source extends { readonly count: number }>(sources: readonly Source[]): Source[] {
    const { idLength, memory, memoryBudget } = this.#resources;
    const bytesPerId = idLength + SLOT_BYTES_PER_ID;
    // The set's capacity is a power of two.
    const capacity = 2 ** Math.floor(Math.log2(Math.min(memory * MEMORY_SHARE, memoryBudget.available) / bytesPerId));
    let total = 0;
    const fitting = sources.filter(({ count }) => total + count <= capacity && (total += count));
    if (total === 0) return [];
    this.#ids = new IdSet(idLength, undefined, total);
    memoryBudget.reserve((this.#reserved = this.#ids.capacity * bytesPerId));
    return fitting;
  }

  readonly has = (binsha: Buffer): boolean => this.#ids !== undefined && this.#ids.find(binsha) !== NO_ROW;

  /** Adds the id, and returns whether it was there before. */
  readonly testAndAdd = (binsha: Buffer): boolean => {
    const { count } = this.#ids!;
    return this.#ids!.add(binsha) < count;
  };

  close(): void {
    this.#resources.memoryBudget.release(this.#reserved);
  }
}

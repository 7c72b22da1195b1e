import { type Column, freeTable, grownColumn } from '../../../streams/memory/column.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';

/** A number for each id, which is 0 until it is set. The table spills to disk under a ceiling on memory. */
export class IdNumbers {
  readonly #ids: IdSet;
  readonly #id: Buffer;
  #values: Column = new Uint32Array(0);

  constructor({ resources }: ObjectDBR) {
    this.#ids = new IdSet(resources.idLength, resources.memoryBudget);
    this.#id = Buffer.alloc(resources.idLength);
  }

  get(hexsha: string): number {
    this.#id.write(hexsha, 'hex');
    const row = this.#ids.find(this.#id);
    return row === NO_ROW ? 0 : this.#values[row]!;
  }

  set(hexsha: string, value: number): void {
    const ids = this.#ids;
    this.#id.write(hexsha, 'hex');
    const row = ids.add(this.#id);
    if (row === this.#values.length) this.#values = grownColumn(ids.budget, Uint32Array, this.#values, ids.capacity);
    this.#values[row] = value;
  }

  free(): void {
    this.#ids.free();
    freeTable(this.#values);
  }
}

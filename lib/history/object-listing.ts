import { pace, STEPS_PER_PACE } from '../../streams/async/pacing.js';
import { readRecord } from '../../streams/memory/records.js';
import { isBytes } from '../../streams/realms.js';
import { type ObjectFormat, type ObjectId, type ObjectType, toBinsha } from '../object/id.js';
import { NO_ROW } from '../object/id-set.js';
import type { ObjectList } from '../pack/write/object-list.js';
import { EXCLUDED, type ObjectTable } from './object-table.js';

/** An object in the form that `writePack` accepts. */
export interface ListedObject {
  /** The raw id. Do not modify it. */
  readonly id: Buffer;
  readonly type: ObjectType;
  /** One of the object's paths, decoded as UTF-8; empty for commits, tags and root trees. */
  readonly path: string;
}

/** The objects of a range. Iteration yields each once: tags, commits newest first, then folder by folder. */
export class ObjectListing implements Iterable<ListedObject> {
  /** How many objects iteration yields. */
  readonly size: number = 0;
  readonly #table: ObjectTable;
  readonly #format: ObjectFormat;

  /** @internal */
  constructor(table: ObjectTable, format: ObjectFormat) {
    this.#table = table;
    this.#format = format;
    for (let row = 0; row < table.ids.count; row++) if (table.isListed(row)) this.size++;
  }

  /** Whether the walk found the object in the range, even if a filter or a fault then omitted it from the list. */
  has(id: ObjectId): boolean {
    const row = this.#rowOf(id);
    return row !== NO_ROW && !this.#isExcluded(row);
  }

  /** @internal Whether iteration yields the object. */
  isListed(id: ObjectId): boolean {
    const row = this.#rowOf(id);
    return row !== NO_ROW && this.#table.isListed(row);
  }

  /** @internal One of the object's paths; `undefined` if it has none, or the walk did not meet it. */
  pathOf(id: ObjectId): string | undefined {
    const row = this.#rowOf(id);
    return (row !== NO_ROW && this.#table.pathAt(row).path) || undefined;
  }

  /** Whether the walk found the object on the excluded side, of which it reads only the boundary. */
  isExcluded(id: ObjectId): boolean {
    const row = this.#rowOf(id);
    return row !== NO_ROW && this.#isExcluded(row);
  }

  [Symbol.iterator](): Iterator<ListedObject> {
    return this.#select((row) => this.#table.isListed(row));
  }

  /**
   * The excluded versions of the files and folders that changed: delta bases for a thin pack (git's preferred bases).
   */
  bases(): Iterable<ListedObject> {
    const table = this.#table;
    const isContent = (row: number): boolean => ['tree', 'blob'].includes(table.typeAt(row));
    return this.#select((row) => this.#isExcluded(row) && table.pathAt(row).isChanged && isContent(row));
  }

  /** @internal Adds the listed objects to a pack's object list, without allocating per object. */
  async addTo(list: ObjectList, signal?: AbortSignal): Promise<void> {
    const table = this.#table;
    const { records, idLength, count } = table.ids;
    const id = Buffer.alloc(idLength);
    for (let row = 0; row < count; row++) {
      if (row % STEPS_PER_PACE === 0) await pace(signal);
      if (table.isListed(row)) list.addWithPathHash(readRecord(records, row, id), 0, table.pathAt(row).hash);
    }
  }

  #rowOf(id: ObjectId): number {
    const { ids } = this.#table;
    return ids.find(isBytes(id) && id.length === ids.idLength ? id : toBinsha(id, this.#format));
  }

  #isExcluded(row: number): boolean {
    return (this.#table.flags[row]! & EXCLUDED) !== 0;
  }

  *#select(isWanted: (row: number) => boolean): Generator<ListedObject, void> {
    const table = this.#table;
    for (let row = 0; row < table.ids.count; row++) {
      if (isWanted(row)) yield { id: table.ids.idAt(row), type: table.typeAt(row), path: table.pathAt(row).path };
    }
  }
}

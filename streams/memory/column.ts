// Tables that spill. A table is a column for each field, indexed by row.
import type { TypedArray, TypedArrayType } from '../bytes/typed-arrays.js';
import { charge, fitsInMemory, freeTable, onFree } from './charges.js';
import type { MemoryBudget } from './memory-budget.js';
import { PagedRecords } from './records.js';

export { freeTable };

/**
 * A plain typed array while the budget has room, so that loops over it lose nothing. Otherwise a proxy with this much
 * of the same interface, whose pages spill to a temporary file.
 */
export interface Column extends Iterable<number> {
  [row: number]: number;
  readonly length: number;
  fill(value: number): this;
  some(test: (value: number) => unknown): boolean;
  includes(value: number): boolean;
}

export interface ColumnType {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Column & { readonly buffer: ArrayBufferLike; set(source: ArrayLike<number>): void };
}

/** Allocates zero-filled columns: a `ColumnMaker`, or one whose columns may spill. */
export type ColumnAllocator = <T extends TypedArray>(Type: TypedArrayType<T> & ColumnType, length: number) => Column;

/** Returns a zero-filled column. It is charged until `freeTable(column)`, or until it is collected. */
export function newColumn(budget: MemoryBudget | undefined, Type: ColumnType, length: number): Column {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  return fitsInMemory(budget, bytes) ? charge(budget, new Type(length), bytes) : spilledColumn(budget!, Type, length);
}

/** Returns a longer column that starts with the same values, and frees the old one. */
export function grownColumn(budget: MemoryBudget | undefined, Type: ColumnType, old: Column, length: number): Column {
  const column = newColumn(budget, Type, length);
  copyColumn(old, column);
  freeTable(old);
  return column;
}

/** Copies all of `source` to the start of `target`, and returns that. */
export function copyColumn(source: Column, target: Column): Column {
  if (ArrayBuffer.isView(source) && ArrayBuffer.isView(target)) (target as Uint8Array).set(source);
  else for (let row = 0, count = source.length; row < count; row++) target[row] = source[row]!;
  return target;
}

/** Returns the first `length` elements. The column itself may only be freed after this. */
export function shortened(column: Column, length: number): Column {
  return ArrayBuffer.isView(column) ? (column as Uint8Array).subarray(0, length) : Object.assign(column, { length });
}

function spilledColumn(budget: MemoryBudget, Type: ColumnType, length: number): Column {
  const spilled = new SpilledColumn(budget, Type, length);
  const column = new Proxy(spilled, INDEXING) as unknown as Column;
  onFree(column, recordsFreer(spilled.records));
  return column;
}

const recordsFreer = (records: PagedRecords) => (): void => freeTable(records);

class SpilledColumn {
  length: number;
  readonly records: PagedRecords;
  /** One element, which converts between a number and its bytes as the typed array would. */
  readonly #value: Column;
  readonly #valueBytes: Uint8Array;
  /** The bytes of the last `fill`. Elements are stored XORed with them, so that filling writes no page. */
  readonly #mask: Uint8Array;

  constructor(budget: MemoryBudget, Type: ColumnType, length: number) {
    const value = new Type(1);
    this.length = length;
    this.records = new PagedRecords(budget, Type.BYTES_PER_ELEMENT);
    this.#value = value;
    this.#valueBytes = new Uint8Array(value.buffer);
    this.#mask = new Uint8Array(Type.BYTES_PER_ELEMENT);
  }

  get(row: number): number {
    const start = this.records.locate(row);
    const { bytes, width } = this.records;
    for (let i = 0; i < width; i++) this.#valueBytes[i] = bytes[start + i]! ^ this.#mask[i]!;
    return this.#value[0]!;
  }

  set(row: number, value: number): void {
    const start = this.records.locateForWriting(row);
    const { bytes, width } = this.records;
    this.#value[0] = value;
    for (let i = 0; i < width; i++) bytes[start + i] = this.#valueBytes[i]! ^ this.#mask[i]!;
  }

  fill(value: number): void {
    this.records.clear();
    this.#value[0] = value;
    this.#mask.set(this.#valueBytes);
  }

  some(test: (value: number) => unknown): boolean {
    for (let row = 0; row < this.length; row++) if (test(this.get(row))) return true;
    return false;
  }

  *values(): Generator<number> {
    for (let row = 0; row < this.length; row++) yield this.get(row);
  }
}

/** As in a typed array, a row out of range reads as `undefined` and ignores writes. */
const INDEXING: ProxyHandler<SpilledColumn> = {
  get(column, key, proxy: Column) {
    if (typeof key === 'symbol') return key === Symbol.iterator ? (): Iterator<number> => column.values() : undefined;
    if (key === 'length') return column.length;
    const row = +key;
    if (row >= 0 && row < column.length) return column.get(row);
    if (key === 'fill') return (value: number): Column => (column.fill(value), proxy);
    if (key === 'some') return column.some.bind(column);
    return key === 'includes' ? (wanted: number): boolean => column.some((value) => value === wanted) : undefined;
  },
  set(column, key, value: number) {
    const row = Number(key);
    if (row >= 0 && row < column.length) column.set(row, value);
    else if (key === 'length') column.length = value;
    return true;
  },
};

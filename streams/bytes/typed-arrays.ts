import { allocateShared } from '../platform/threads.js';

/** A typed array that holds one field of a table, with one element per row. */
export type TypedArray = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

export interface TypedArrayType<T extends TypedArray> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, start: number, length: number): T;
}

/** Allocates a zero-filled typed array. */
export type ColumnMaker = <T extends TypedArray>(Type: TypedArrayType<T>, length: number) => T;

export const privateColumn: ColumnMaker = (Type, length) =>
  new Type(new ArrayBuffer(length * Type.BYTES_PER_ELEMENT), 0, length);

export const sharedColumn: ColumnMaker = (Type, length) =>
  new Type(allocateShared(length * Type.BYTES_PER_ELEMENT), 0, length);

/**
 * Allocates shared-memory columns for one round of work, and reuses their memory in the next round. Shared memory puts
 * no pressure on any thread's garbage collector, so fresh columns for each round would pile up.
 */
export class RecycledColumns {
  /** In allocation order: each round requests similar sizes in the same order. */
  readonly #buffers: ArrayBufferLike[] = [];
  #next = 0;

  readonly column: ColumnMaker = (Type, length) => {
    const size = length * Type.BYTES_PER_ELEMENT;
    let buffer = this.#buffers[this.#next];
    if (buffer && buffer.byteLength >= size) Buffer.from(buffer, 0, size).fill(0);
    // Pages that are never written take no memory.
    else this.#buffers[this.#next] = buffer = allocateShared(size + Math.ceil(size / 4));
    this.#next++;
    return new Type(buffer, 0, length);
  };

  /** Starts the next round. No thread may use the earlier columns after this. */
  recycle(): void {
    this.#next = 0;
  }
}

type Column = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

interface ColumnType<T extends Column> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, start: number, length: number): T;
}

/** Gives a typed array of zeros. */
export type ColumnMaker = <T extends Column>(Type: ColumnType<T>, length: number) => T;

export const privateColumn: ColumnMaker = (Type, length) =>
  new Type(new ArrayBuffer(length * Type.BYTES_PER_ELEMENT), 0, length);

export const sharedColumn: ColumnMaker = (Type, length) =>
  new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT), 0, length);

/**
 * Shared columns for one round of a pass, whose memory the next round takes over. Shared memory puts no pressure on
 * any thread's garbage collector, so fresh columns for each round would pile up.
 */
export class RecycledColumns {
  /** Each round asks in the same order for much the same sizes. */
  readonly #buffers: SharedArrayBuffer[] = [];
  #next = 0;

  readonly column: ColumnMaker = (Type, length) => {
    const size = length * Type.BYTES_PER_ELEMENT;
    let buffer = this.#buffers[this.#next];
    if (buffer && buffer.byteLength >= size) Buffer.from(buffer, 0, size).fill(0);
    // Pages that are never written take no memory.
    else this.#buffers[this.#next] = buffer = new SharedArrayBuffer(size + Math.ceil(size / 4));
    this.#next++;
    return new Type(buffer, 0, length);
  };

  /** No thread may use the columns given so far any more. */
  recycle(): void {
    this.#next = 0;
  }
}

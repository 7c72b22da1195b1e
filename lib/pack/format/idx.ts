import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { FAN_OUT_LENGTH, IdTable, readUint32, uint32At } from './fanout-table.js';

export const INDEX_SIGNATURE = 0xff744f63;

/** In version 2, an offset with this bit set refers to a row of the 64-bit offset table. */
export const LARGE_OFFSET = 2 ** 31;

export const OFFSETS_PER_READ = 8192;

/** Reads a pack index of version 1 or 2 on demand (gitformat-pack). A "position" is an index into its sorted ids. */
export class PackIndex {
  readonly source: ByteSource;
  readonly version: number;
  readonly count: number;
  readonly ids: IdTable;
  readonly idLength: number;
  readonly #offsets: number;
  readonly #offsetStride: number;
  readonly #largeOffsets: number;
  readonly #trailer: number;

  constructor(source: ByteSource, idLength: number) {
    this.source = source;
    this.idLength = idLength;
    this.#trailer = source.size - 2 * idLength;
    try {
      if (this.#trailer < FAN_OUT_LENGTH) throw new MalformedData('the index is cut short');
      const hasHeader = readUint32(source, 0) === INDEX_SIGNATURE;
      this.version = hasHeader ? readUint32(source, 4) : 1;
      if (hasHeader && this.version !== 2) throw new MalformedData(`index version ${this.version} is unknown`);

      const table = (hasHeader ? 8 : 0) + FAN_OUT_LENGTH;
      this.ids = hasHeader
        ? new IdTable(source, 8, table, idLength, idLength)
        : new IdTable(source, 0, table + 4, idLength + 4, idLength);
      const count = (this.count = this.ids.count);
      this.#offsets = hasHeader ? table + count * (idLength + 4) : table;
      this.#offsetStride = hasHeader ? 4 : idLength + 4;
      this.#largeOffsets = this.#offsets + count * this.#offsetStride;

      const largeTableLength = this.#trailer - this.#largeOffsets;
      if (largeTableLength < 0 || largeTableLength % 8 !== 0 || largeTableLength > (hasHeader ? 8 * count : 0)) {
        throw new MalformedData(`an index of ${count} objects cannot have ${source.size} bytes`);
      }
    } catch (error) {
      throw locateError(error, source.name, 0);
    }
  }

  /** Returns the position of an id, or -1. */
  find(binsha: Uint8Array): number {
    return Math.max(this.ids.search(binsha), -1);
  }

  idAt(position: number): Buffer {
    return this.ids.slice(position, position + 1);
  }

  offsetAt(position: number): number {
    const field = this.#offsets + position * this.#offsetStride;
    const value = readUint32(this.source, field);
    if (value < LARGE_OFFSET || this.version === 1) return value;
    const offset = this.#largeOffset(value);
    if (offset !== undefined) return offset;
    throw new CorruptObject(this.source.name, field, 'a 64-bit offset is outside its table');
  }

  /**
   * Fills `target`, at most `OFFSETS_PER_READ` long, with the offsets from position `first` on. An offset that is
   * corrupt or not below `end` becomes 0: it sorts first, and the error is thrown when that object is read.
   */
  readOffsets(first: number, target: Float64Array, end: number): void {
    const stride = this.#offsetStride;
    const fields = this.source.view(this.#offsets + first * stride, (target.length - 1) * stride + 4);
    let areAllSmall = true;
    for (let i = 0; i < target.length; i++)
      if ((target[i] = uint32At(fields, i * stride)) >= Math.min(end, LARGE_OFFSET)) areAllSmall = false;
    if (areAllSmall) return;
    for (let i = 0; i < target.length; i++) {
      const offset = target[i]! < LARGE_OFFSET || this.version === 1 ? target[i]! : this.#largeOffset(target[i]!);
      target[i] = offset !== undefined && offset < end ? offset : 0;
    }
  }

  /** The CRC-32 of the entry's stored bytes. Version 1 has none. */
  crcAt(position: number): number | undefined {
    return this.version === 1 ? undefined : readUint32(this.source, this.#offsets - (this.count - position) * 4);
  }

  packChecksum(): Buffer {
    return Buffer.from(this.source.view(this.#trailer, this.idLength));
  }

  indexChecksum(): Buffer {
    return Buffer.from(this.source.view(this.#trailer + this.idLength, this.idLength));
  }

  #largeOffset(value: number): number | undefined {
    const row = this.#largeOffsets + (value - LARGE_OFFSET) * 8;
    return row < this.#trailer ? readUint32(this.source, row) * 2 ** 32 + readUint32(this.source, row + 4) : undefined;
  }
}

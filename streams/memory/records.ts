// Tables of byte strings of one length, such as ids, that spill.
import { copyBytes, NO_BYTES } from '../bytes/bytes.js';
import { charge, fitsInMemory, freeTable, onFree } from './charges.js';
import type { MemoryBudget } from './memory-budget.js';
import { type Frame, PAGE_SIZE, PageCache, type PageTable } from './page-cache.js';

export { charge, fitsInMemory, freeTable };

export interface Records {
  readonly isSpilled: boolean;
  readonly width: number;
  /** Holds the last record that was located. If the table is spilled, only until any spilled table is used again. */
  readonly bytes: Buffer;
  /** Returns where the record starts in `bytes`. Call it before reading `bytes`. */
  locate(row: number): number;
  locateForWriting(row: number): number;
  /** Returns bytes that stay valid: a view or a copy. */
  at(row: number): Buffer;
}

/** Returns zero-filled records. They are charged until `freeTable(records)`, or until they are collected. */
export function newRecords(budget: MemoryBudget | undefined, width: number, count: number): Records {
  if (!fitsInMemory(budget, width * count)) return new PagedRecords(budget!, width);
  return charge(budget, new PlainRecords(Buffer.alloc(width * count), width), width * count);
}

/** For records that another thread may receive, and so are plain bytes unless they are spilled. */
export function asRecords(table: Uint8Array | Records, width: number): Records {
  return ArrayBuffer.isView(table) ? new PlainRecords(table, width) : table;
}

/** Copies the first `count` records to `target`, and returns it. */
export function copyRecords(source: Records, target: Records, count: number): Records {
  const { width } = source;
  if (!source.isSpilled && !target.isSpilled) {
    source.bytes.copy(target.bytes, 0, 0, count * width);
    return target;
  }
  const record = Buffer.allocUnsafe(width);
  for (let row = 0; row < count; row++) writeRecord(target, row, readRecord(source, row, record));
  return target;
}

/** Copies a record to `target`, and returns `target`. */
export function readRecord(records: Records, row: number, target: Buffer, at = 0): Buffer {
  const start = records.locate(row);
  copyBytes(records.bytes, start, target, at, records.width);
  return target;
}

/** `source` must not be the `bytes` of a spilled table. */
export function writeRecord(records: Records, row: number, source: Uint8Array, start = 0): void {
  const at = records.locateForWriting(row);
  const { bytes, width } = records;
  for (let i = 0; i < width; i++) bytes[at + i] = source[start + i]!;
}

/** Records that are concatenated in one buffer. */
class PlainRecords implements Records {
  readonly isSpilled = false;
  readonly bytes: Buffer;
  readonly width: number;

  constructor(bytes: Uint8Array, width: number) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.width = width;
  }

  locate(row: number): number {
    return row * this.width;
  }

  locateForWriting(row: number): number {
    return row * this.width;
  }

  at(row: number): Buffer {
    return this.bytes.subarray(row * this.width, (row + 1) * this.width);
  }
}

/** Any number of records, at first all zeros, whose pages spill to a temporary file. */
export class PagedRecords implements Records {
  readonly isSpilled = true;
  bytes: Buffer = NO_BYTES;
  readonly width: number;
  readonly #perPage: number;
  readonly #cache: PageCache;
  readonly #table: PageTable;
  #frame: Frame | undefined;

  constructor(budget: MemoryBudget, width: number) {
    this.width = width;
    this.#perPage = Math.floor(PAGE_SIZE / width);
    this.#cache = PageCache.of(budget);
    this.#table = this.#cache.newTable();
    onFree(this, this.#cache.free.bind(this.#cache, this.#table));
  }

  locate(row: number): number {
    const page = Math.floor(row / this.#perPage);
    if (this.#frame?.table !== this.#table || this.#frame.page !== page) {
      this.bytes = (this.#frame = this.#cache.frameOf(this.#table, page)).bytes;
    }
    return (row - page * this.#perPage) * this.width;
  }

  locateForWriting(row: number): number {
    const start = this.locate(row);
    this.#frame!.isDirty = true;
    return start;
  }

  at(row: number): Buffer {
    return readRecord(this, row, Buffer.allocUnsafe(this.width));
  }

  clear(): void {
    this.#cache.clear(this.#table);
  }
}

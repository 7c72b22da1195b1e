import type { Eventually } from '../async/eventually.js';
import { KiB } from '../bytes/bytes.js';
import { Spool } from './spool.js';
import type { StreamBudget } from './stream-budget.js';

const BLOCK_SIZE = 256 * KiB;
/** The tag (1 byte), method (1), size (6) and data length (4). The key length (1), key and data follow. */
const HEADER_LENGTH = 12;

export interface SpooledRecord {
  readonly tag: number;
  readonly method: number;
  readonly size: number;
  readonly key: Buffer;
  readonly data: Buffer;
}

/** Records that are written once and read back in order. They spill from memory to a temporary file. */
export class RecordSpool {
  readonly #spool: Spool;
  /** Lengths of the blocks in the spool. No record spans two blocks. */
  readonly #lengths: number[] = [];
  #block = Buffer.allocUnsafe(2 * KiB);
  #filled = 0;

  constructor(budget: StreamBudget) {
    this.#spool = new Spool(budget);
  }

  /** Copies the record synchronously, so the caller may reuse its buffers. */
  add({ tag, method, size, key, data }: SpooledRecord): Eventually<void> {
    const start = this.#filled;
    this.#filled += HEADER_LENGTH + 1 + key.length + data.length;
    if (this.#filled > this.#block.length) {
      const larger = Buffer.allocUnsafe(2 * this.#filled);
      this.#block.copy(larger, 0, 0, start);
      this.#block = larger;
    }
    const block = this.#block;
    block[start] = tag;
    block[start + 1] = method;
    block.writeUIntLE(size, start + 2, 6);
    block.writeUInt32LE(data.length, start + 8);
    block[start + HEADER_LENGTH] = key.length;
    block.set(key, start + HEADER_LENGTH + 1);
    block.set(data, this.#filled - data.length);
    if (this.#filled < BLOCK_SIZE) return undefined;
    this.#lengths.push(this.#filled);
    this.#filled = 0;
    return this.#spool.append(block.subarray(0, this.#lengths.at(-1)));
  }

  /** A record's buffers are valid only until the next record is requested. */
  *records(): Generator<SpooledRecord> {
    const block = Buffer.allocUnsafe(this.#lengths.reduce((most, length) => Math.max(most, length), 0));
    let position = 0;
    for (const length of this.#lengths) {
      this.#spool.readSync(position, block, 0, length);
      position += length;
      yield* recordsIn(block, length);
    }
    yield* recordsIn(this.#block, this.#filled);
  }

  close(): Promise<void> {
    return this.#spool.close();
  }
}

function* recordsIn(block: Buffer, end: number): Generator<SpooledRecord> {
  for (let start = 0; start < end;) {
    const keyStart = start + HEADER_LENGTH + 1;
    const dataStart = keyStart + block[keyStart - 1]!;
    const next = dataStart + block.readUInt32LE(start + 8);
    yield {
      tag: block[start]!,
      method: block[start + 1]!,
      size: block.readUIntLE(start + 2, 6),
      key: block.subarray(keyStart, dataStart),
      data: block.subarray(dataStart, next),
    };
    start = next;
  }
}

import { copyBytes } from '../../streams/bytes.js';
import { ascendingOrder, compareBytes } from '../../streams/sort.js';
import { createHash } from '../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../object/id.js';
import { FAN_OUT_LENGTH, uint32At } from './id-table.js';
import { INDEX_SIGNATURE, LARGE_OFFSET } from './pack-index.js';

const ROWS_PER_CHUNK = 8192;

/** A row for each entry of a pack, in any order. The columns may be longer than `count`. */
export interface IndexColumns {
  readonly count: number;
  /** Raw ids, end to end. */
  readonly ids: Uint8Array;
  readonly offsets: ArrayLike<number>;
  readonly crcs: ArrayLike<number>;
}

/** The version 2 index of a pack, the same bytes as git's, in chunks that the caller owns. */
export function* indexChunks(columns: IndexColumns, packChecksum: Buffer, format: ObjectFormat): Generator<Buffer> {
  const hash = createHash(format);
  for (const chunk of sections(columns, packChecksum, ID_LENGTH[format])) {
    hash.update(chunk);
    yield chunk;
  }
  yield hash.digest();
}

function* sections(
  { count, ids, offsets, crcs }: IndexColumns,
  packChecksum: Buffer,
  idLength: number,
): Generator<Buffer> {
  const order = orderOfIds(ids, count, idLength);
  const head = Buffer.alloc(8 + FAN_OUT_LENGTH);
  head.writeUInt32BE(INDEX_SIGNATURE, 0);
  head.writeUInt32BE(2, 4);
  for (let byte = 0, passed = 0; byte < 256; byte++) {
    while (passed < count && ids[order[passed]! * idLength] === byte) passed++;
    head.writeUInt32BE(passed, 8 + 4 * byte);
  }
  yield head;

  let largeCount = 0;
  yield* table(order, idLength, (chunk, at, row) => copyBytes(ids, row * idLength, chunk, at, idLength));
  yield* table(order, 4, (chunk, at, row) => chunk.writeUInt32BE(crcs[row]!, at));
  yield* table(order, 4, (chunk, at, row) =>
    chunk.writeUInt32BE(offsets[row]! < LARGE_OFFSET ? offsets[row]! : LARGE_OFFSET + largeCount++, at),
  );
  const large = largeCount > 0 ? order.filter((row) => offsets[row]! >= LARGE_OFFSET) : order.subarray(0, 0);
  yield* table(large, 8, (chunk, at, row) => chunk.writeBigUInt64BE(BigInt(offsets[row]!), at));
  yield packChecksum;
}

function* table(
  rows: Uint32Array,
  width: number,
  write: (chunk: Buffer, at: number, row: number) => void,
): Generator<Buffer> {
  for (let first = 0; first < rows.length; first += ROWS_PER_CHUNK) {
    const length = Math.min(ROWS_PER_CHUNK, rows.length - first);
    const chunk = Buffer.allocUnsafe(length * width);
    for (let i = 0; i < length; i++) write(chunk, i * width, rows[first + i]!);
    yield chunk;
  }
}

/** The rows of `ids` in sorted order. */
export function orderOfIds(ids: Uint8Array, count: number, idLength: number): Uint32Array {
  // As many leading bits as `ascendingOrder` sorts at full speed; the few ties are then settled in full.
  const dropped = 2 ** Math.max(0, Math.ceil(Math.log2(count + 1)) - 20);
  const keys = new Uint32Array(count);
  for (let row = 0; row < count; row++) keys[row] = Math.floor(uint32At(ids, row * idLength) / dropped);
  const order = ascendingOrder(keys);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && keys[order[end]!] === keys[order[start]!]) end++;
    if (end - start === 1) continue;
    order.subarray(start, end).sort((a, b) => compareBytes(ids, a * idLength, ids, b * idLength, idLength) || a - b);
  }
  return order;
}

// Encodes pack indexes (`.idx`) and reverse indexes (`.rev`) (gitformat-pack).
import { copyBytes } from '../../../streams/bytes/bytes.js';
import { ascendingOrder, compareBytes } from '../../../streams/bytes/sort.js';
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { HASH_VERSION } from './chunk-file.js';
import { FAN_OUT_LENGTH, uint32At } from './fanout-table.js';
import { INDEX_SIGNATURE, LARGE_OFFSET } from './idx.js';

const ROWS_PER_CHUNK = 8192;
const REVERSE_INDEX_SIGNATURE = 0x52494458;

/** A row for each entry of a pack, in any order. The columns may be longer than `count`. */
export interface IndexColumns {
  readonly count: number;
  /** Raw ids, concatenated. */
  readonly ids: Uint8Array;
  readonly offsets: ArrayLike<number>;
  readonly crcs: ArrayLike<number>;
}

/** Format options for an index, as in `git index-pack --index-version` and `--rev-index`. */
export interface IndexForm {
  /** Default 2. Version 2 is always used if an offset does not fit in version 1. */
  readonly version?: number | undefined;
  /** Offsets above this go into the 64-bit offset table. Default: 2^31 - 1. */
  readonly maxSmallOffset?: number | undefined;
  /** Whether a `.rev` file is written too. Default false. */
  readonly reverseIndex?: boolean | undefined;
}

/** Yields a pack index, byte-identical to git's, in chunks that the caller owns. */
export function indexChunks(
  columns: IndexColumns,
  packChecksum: Buffer,
  format: ObjectFormat,
  form: IndexForm = {},
): Generator<Buffer> {
  return withChecksums(sections(columns, ID_LENGTH[format], form), packChecksum, format);
}

/**
 * Like `indexChunks`, for a `.rev` file.
 * @param positions The index position of each entry, in pack order.
 */
export function reverseIndexChunks(
  positions: Uint32Array,
  packChecksum: Buffer,
  format: ObjectFormat,
): Generator<Buffer> {
  const write = (chunk: Buffer, at: number, word: number): number => chunk.writeUInt32BE(word, at);
  function* chunks(): Generator<Buffer> {
    yield* table(Uint32Array.of(REVERSE_INDEX_SIGNATURE, 1, HASH_VERSION[format]), 4, write);
    yield* table(positions, 4, write);
  }
  return withChecksums(chunks(), packChecksum, format);
}

export function positionsByOffset({ count, ids, offsets }: IndexColumns, format: ObjectFormat): Uint32Array {
  return ascendingOrder(Float64Array.from(orderOfIds(ids, count, ID_LENGTH[format]), (row) => offsets[row]!));
}

function* withChecksums(chunks: Iterable<Buffer>, packChecksum: Buffer, format: ObjectFormat): Generator<Buffer> {
  const hash = createHash(format);
  for (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  yield Buffer.concat([packChecksum, hash.update(packChecksum).digest()]);
}

function* sections(
  { count, ids, offsets, crcs }: IndexColumns,
  idLength: number,
  { version = 2, maxSmallOffset = LARGE_OFFSET - 1 }: IndexForm,
): Generator<Buffer> {
  const order = orderOfIds(ids, count, idLength);
  const isLarge = (row: number): boolean => offsets[row]! > maxSmallOffset;
  const head = Buffer.alloc(8 + FAN_OUT_LENGTH);
  head.writeUInt32BE(INDEX_SIGNATURE, 0);
  head.writeUInt32BE(2, 4);
  for (let byte = 0, cumulative = 0; byte < 256; byte++) {
    while (cumulative < count && ids[order[cumulative]! * idLength] === byte) cumulative++;
    head.writeUInt32BE(cumulative, 8 + 4 * byte);
  }
  if (version < 2 && !order.some(isLarge)) {
    yield head.subarray(8);
    yield* table(order, 4 + idLength, (chunk, at, row) =>
      copyBytes(ids, row * idLength, chunk, chunk.writeUInt32BE(offsets[row]!, at), idLength),
    );
    return;
  }
  yield head;

  let largeCount = 0;
  yield* table(order, idLength, (chunk, at, row) => copyBytes(ids, row * idLength, chunk, at, idLength));
  yield* table(order, 4, (chunk, at, row) => chunk.writeUInt32BE(crcs[row]!, at));
  yield* table(order, 4, (chunk, at, row) =>
    chunk.writeUInt32BE(isLarge(row) ? LARGE_OFFSET + largeCount++ : offsets[row]!, at),
  );
  const large = largeCount > 0 ? order.filter(isLarge) : order.subarray(0, 0);
  yield* table(large, 8, (chunk, at, row) => chunk.writeBigUInt64BE(BigInt(offsets[row]!), at));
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

/** Returns the row numbers of `ids`, sorted by id. */
export function orderOfIds(ids: Uint8Array, count: number, idLength: number): Uint32Array {
  // Sort by as many leading bits as `ascendingOrder` handles at full speed, then break the few ties by the full id.
  const divisor = 2 ** Math.max(0, Math.ceil(Math.log2(count + 1)) - 20);
  const keys = new Uint32Array(count);
  for (let row = 0; row < count; row++) keys[row] = Math.floor(uint32At(ids, row * idLength) / divisor);
  const order = ascendingOrder(keys);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && keys[order[end]!] === keys[order[start]!]) end++;
    if (end - start === 1) continue;
    order.subarray(start, end).sort((a, b) => compareBytes(ids, a * idLength, ids, b * idLength, idLength) || a - b);
  }
  return order;
}

// Encodes pack indexes (`.idx`) and reverse indexes (`.rev`) (gitformat-pack).
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { HASH_VERSION } from './chunk-file.js';
import { FAN_OUT_LENGTH } from './fanout-table.js';
import { INDEX_SIGNATURE, LARGE_OFFSET } from './idx.js';
import type { IndexRows } from './index-rows.js';

const ROWS_PER_CHUNK = 8192;
const REVERSE_INDEX_SIGNATURE = 0x52494458;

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
  rows: IndexRows,
  packChecksum: Buffer,
  format: ObjectFormat,
  form: IndexForm = {},
): Generator<Buffer> {
  return withChecksums(sections(rows, ID_LENGTH[format], form), packChecksum, format);
}

/**
 * Like `indexChunks`, for a `.rev` file.
 * @param positions The index position of each entry, in pack order.
 */
export function reverseIndexChunks(
  positions: ArrayLike<number>,
  packChecksum: Buffer,
  format: ObjectFormat,
): Generator<Buffer> {
  const header = [REVERSE_INDEX_SIGNATURE, 1, HASH_VERSION[format]];
  return wordFileChunks(header, positions.length, (rank) => positions[rank]!, packChecksum, format);
}

/** Yields a file that accompanies a pack: a header, a 32-bit word for each object, and the two checksums. */
export function wordFileChunks(
  header: readonly number[],
  count: number,
  wordAt: (row: number) => number,
  packChecksum: Buffer,
  format: ObjectFormat,
): Generator<Buffer> {
  const write = (chunk: Buffer, at: number, i: number): number =>
    chunk.writeUInt32BE(header[i] ?? wordAt(i - header.length), at);
  return withChecksums(table(header.length + count, 4, write), packChecksum, format);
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
  rows: IndexRows,
  idLength: number,
  { version = 2, maxSmallOffset = LARGE_OFFSET - 1 }: IndexForm,
): Generator<Buffer> {
  const { count } = rows;
  const head = Buffer.alloc(8 + FAN_OUT_LENGTH);
  head.writeUInt32BE(INDEX_SIGNATURE, 0);
  head.writeUInt32BE(2, 4);
  for (let byte = 0, cumulative = 0; byte < 256; byte++) {
    while (cumulative < count && rows.firstByteAt(cumulative) === byte) cumulative++;
    head.writeUInt32BE(cumulative, 8 + 4 * byte);
  }
  const nextLarge = (position: number): number => {
    while (position < count && rows.offsetAt(position) <= maxSmallOffset) position++;
    return position;
  };
  if (version < 2 && nextLarge(0) === count) {
    yield head.subarray(8);
    yield* table(count, 4 + idLength, (chunk, at, position) =>
      rows.copyId(position, chunk, chunk.writeUInt32BE(rows.offsetAt(position), at)),
    );
    return;
  }
  yield head;

  let largeCount = 0;
  yield* table(count, idLength, (chunk, at, position) => rows.copyId(position, chunk, at));
  yield* table(count, 4, (chunk, at, position) => chunk.writeUInt32BE(rows.crcAt(position), at));
  yield* table(count, 4, (chunk, at, position) => {
    const offset = rows.offsetAt(position);
    chunk.writeUInt32BE(offset > maxSmallOffset ? LARGE_OFFSET + largeCount++ : offset, at);
  });
  let large = -1;
  yield* table(largeCount, 8, (chunk, at) =>
    chunk.writeBigUInt64BE(BigInt(rows.offsetAt((large = nextLarge(large + 1)))), at),
  );
}

function* table(
  count: number,
  width: number,
  write: (chunk: Buffer, at: number, row: number) => void,
): Generator<Buffer> {
  for (let first = 0; first < count; first += ROWS_PER_CHUNK) {
    const length = Math.min(ROWS_PER_CHUNK, count - first);
    const chunk = Buffer.allocUnsafe(length * width);
    for (let i = 0; i < length; i++) write(chunk, i * width, first + i);
    yield chunk;
  }
}

// Trailer checksums (the hash of all preceding bytes, at the end of a pack, an index and so on) and entry CRC-32s.
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { privateColumn } from '../../../streams/bytes/typed-arrays.js';
import type { Column, ColumnAllocator } from '../../../streams/memory/column.js';
import { crc32 } from '../../../streams/platform/zlib.js';
import { type ByteSource, readPieces, whilePinned } from '../../../streams/random-access/byte-source.js';
import { CorruptObject } from '../../object/errors.js';
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';

const PIECE_SIZE = 256 * KiB;
const NO_ENTRIES = new Float64Array(0);

/** Verifies a file's trailer checksum in one sequential read, and computes the CRCs of pack entries along the way. */
export class ChecksumPass {
  readonly #source: ByteSource;
  readonly #hash: ReturnType<typeof createHash>;
  readonly #end: number;
  readonly #signal: AbortSignal | undefined;
  #position = 0;

  /** @param size The offset where the trailer ends, if other data follows it. */
  constructor(source: ByteSource, format: ObjectFormat, signal: AbortSignal | undefined, size = source.size) {
    this.#source = source;
    this.#hash = createHash(format);
    this.#end = size - ID_LENGTH[format];
    this.#signal = signal;
  }

  /** Returns the CRC-32s of consecutive entries, the last ending at `end`. Calls must move forward in the file. */
  async crcsOf(offsets: Column, end: number, column: ColumnAllocator = privateColumn): Promise<Column> {
    const count = offsets.length;
    const crcs = column(Uint32Array, count);
    let rank = 0;
    for await (const piece of readPieces(this.#source, this.#position, end, MiB)) {
      this.#signal?.throwIfAborted();
      const start = this.#position;
      const stop = (this.#position += piece.length);
      this.#hash.update(piece);
      for (let offset = offsets[rank] ?? stop; rank < count && offset < stop; rank++) {
        const next = rank + 1 < count ? offsets[rank + 1]! : end;
        const part = piece.subarray(Math.max(offset - start, 0), next - start);
        if (part.length > 0) crcs[rank] = crc32(part, offset < start ? crcs[rank] : 0);
        if (next > stop) break;
        offset = next;
      }
    }
    return crcs;
  }

  /** Reads the rest of the file and returns the checksum. Throws `CorruptObject` if the trailer does not match. */
  async finish(): Promise<Buffer> {
    const source = this.#source;
    await this.crcsOf(NO_ENTRIES, this.#end);
    const checksum = this.#hash.digest();
    const stored = Buffer.alloc(checksum.length);
    await source.read(stored, this.#end);
    if (stored.equals(checksum)) return checksum;
    throw new CorruptObject(source.name, this.#end, 'the checksum does not match the content');
  }
}

/** Returns whether a file's trailer checksum is correct. Synchronous, because object lookups can be. */
export function hasValidChecksum(source: ByteSource, format: ObjectFormat): boolean {
  const end = source.size - ID_LENGTH[format];
  const hash = createHash(format);
  for (let at = 0; at < end; at += PIECE_SIZE) hash.update(source.view(at, Math.min(PIECE_SIZE, end - at)));
  return hash.digest().equals(source.view(end, ID_LENGTH[format]));
}

/** Returns the CRC-32 of a byte range of any length, without blocking the event loop. */
export async function crcOfRange(
  source: ByteSource,
  start: number,
  end: number,
  signal?: AbortSignal,
): Promise<number> {
  let crc = 0;
  for await (const piece of whilePinned(source, () => readPieces(source, start, end, PIECE_SIZE))) {
    signal?.throwIfAborted();
    crc = crc32(piece, crc);
  }
  return crc;
}

import { crc32 } from 'node:zlib';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { type ColumnMaker, privateColumn } from '../../../streams/bytes/typed-arrays.js';
import { type ByteSource, readPieces, whilePinned } from '../../../streams/random-access/byte-source.js';
import { CorruptObject } from '../../object/errors.js';
import { createHash } from '../../object/hash.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';

const PIECE_SIZE = 256 * KiB;
const NO_ENTRIES = new Float64Array(0);

/** Reads a file that ends in the hash of all before it, once from front to back, taking CRCs on the way. */
export class ChecksumPass {
  readonly #source: ByteSource;
  readonly #hash: ReturnType<typeof createHash>;
  readonly #end: number;
  readonly #signal: AbortSignal | undefined;
  #position = 0;

  /** @param size Where the checksum ends, if more follows it. */
  constructor(source: ByteSource, format: ObjectFormat, signal: AbortSignal | undefined, size = source.size) {
    this.#source = source;
    this.#hash = createHash(format);
    this.#end = size - ID_LENGTH[format];
    this.#signal = signal;
  }

  /** The CRC-32 of each of some neighbouring entries, which lie beyond all that were asked for before. */
  async crcsOf(offsets: Float64Array, end: number, column: ColumnMaker = privateColumn): Promise<Uint32Array> {
    const crcs = column(Uint32Array, offsets.length);
    let rank = 0;
    for await (const piece of readPieces(this.#source, this.#position, end, MiB)) {
      this.#signal?.throwIfAborted();
      const start = this.#position;
      const stop = (this.#position += piece.length);
      this.#hash.update(piece);
      for (; rank < offsets.length && offsets[rank]! < stop; rank++) {
        const next = offsets[rank + 1] ?? end;
        const part = piece.subarray(Math.max(offsets[rank]! - start, 0), next - start);
        if (part.length > 0) crcs[rank] = crc32(part, crcs[rank]);
        if (next > stop) break;
      }
    }
    return crcs;
  }

  /** Reads what is left, and returns the checksum if it is right. */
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

/** Whether a file ends in the hash of all before it. This blocks, for the sake of lookups, which must be able to. */
export function endsInOwnChecksum(source: ByteSource, format: ObjectFormat): boolean {
  const end = source.size - ID_LENGTH[format];
  const hash = createHash(format);
  for (let at = 0; at < end; at += PIECE_SIZE) hash.update(source.view(at, Math.min(PIECE_SIZE, end - at)));
  return hash.digest().equals(source.view(end, ID_LENGTH[format]));
}

/** The CRC-32 of a run of any length, read without blocking. */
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

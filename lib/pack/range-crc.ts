import { crc32 } from 'node:zlib';
import { KiB } from '../../streams/bytes/bytes.js';
import { type ByteSource, readPieces, whilePinned } from '../../streams/random-access/byte-source.js';

const PIECE_SIZE = 256 * KiB;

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

import { KiB } from '../bytes/bytes.js';
import { InvalidArgument } from '../errors.js';
import { BLOCK_SIZE, encodeGlobalHeader, encodeHeader, paddingAfter, type TarHeader } from './header.js';

/** Tar's default blocking factor is 20. */
const RECORD_SIZE = 20 * BLOCK_SIZE;
const CHUNK_SIZE = 256 * KiB;
const ZEROS = Buffer.alloc(2 * BLOCK_SIZE + RECORD_SIZE);

export interface TarEntry extends TarHeader {
  /** Of a file: exactly `size` bytes. Each chunk need be valid only until the next. */
  readonly content?: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

export interface TarOptions {
  /** Of every entry, in seconds since 1970. */
  readonly mtime: number;
  readonly comment?: string | undefined;
}

/** Yields a tar archive in chunks that the caller owns. After an error the archive has no end marker. */
export async function* writeTar(entries: AsyncIterable<TarEntry>, options: TarOptions): AsyncGenerator<Buffer, void> {
  let chunk = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  let filled = 0;
  for await (const piece of piecesOf(entries, options)) {
    for (let at = 0; at < piece.length;) {
      const part = piece.subarray(at, at + CHUNK_SIZE - filled);
      chunk.set(part, filled);
      at += part.length;
      if ((filled += part.length) < CHUNK_SIZE) break;
      yield chunk;
      [chunk, filled] = [Buffer.allocUnsafeSlow(CHUNK_SIZE), 0];
    }
  }
  if (filled > 0) yield chunk.subarray(0, filled);
}

async function* piecesOf(entries: AsyncIterable<TarEntry>, { mtime, comment }: TarOptions): AsyncGenerator<Uint8Array> {
  const globalHeader = encodeGlobalHeader(comment, mtime);
  yield globalHeader;
  let length = globalHeader.length;
  for await (const entry of entries) {
    const { size = 0, content = [] } = entry;
    const header = encodeHeader(entry, mtime);
    yield header;
    let received = 0;
    for await (const piece of content) {
      // Extra bytes would be read as the next header.
      if ((received += piece.length) > size) break;
      yield piece;
    }
    if (received !== size) throw new InvalidArgument(`the content of ${entry.id} does not have its ${size} bytes`);
    yield ZEROS.subarray(0, paddingAfter(size));
    length += header.length + size + paddingAfter(size);
  }
  const endMarker = 2 * BLOCK_SIZE;
  yield ZEROS.subarray(0, endMarker + paddingAfter(length + endMarker, RECORD_SIZE));
}

import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { KiB } from '../bytes/bytes.js';

/** Up to this size, compressing blocks the event loop for a few milliseconds at most. */
const MAX_SYNC_SIZE = 128 * KiB;

/** The bytes that zlib keeps free at the end of its window. */
const MIN_LOOKAHEAD = 262;

export function deflateWhole(data: Buffer, level?: number): Buffer | Promise<Buffer> {
  // Setting up the default tables takes longer than compressing a typical entry, so they are sized to the input.
  const windowBits = Math.min(Math.max(Math.ceil(Math.log2(data.length + MIN_LOOKAHEAD)), 9), 15);
  const options = {
    level,
    windowBits,
    memLevel: Math.min(windowBits - 6, 8),
    chunkSize: Math.min(data.length + 64, 256 * KiB),
  };
  return data.length <= MAX_SYNC_SIZE ? zlib.deflateSync(data, options) : promisify(zlib.deflate)(data, options);
}

/** Compresses on the thread pool. Each piece is consumed before the next is requested, so its buffer may be reused. */
export async function* deflateChunks(pieces: AsyncIterable<Uint8Array>, level?: number): AsyncGenerator<Buffer, void> {
  const deflater = zlib.createDeflate({ level, chunkSize: 64 * KiB });
  // If the deflater is destroyed, the callback of a pending write never fires.
  let wake = (): void => {};
  deflater.once('close', () => wake());
  const feed = async (): Promise<void> => {
    for await (const piece of pieces) {
      if (!deflater.destroyed) await new Promise<void>((resolve) => deflater.write(piece, (wake = () => resolve())));
      if (deflater.destroyed) return;
    }
    deflater.end();
  };
  feed().catch((error: Error) => deflater.destroy(error));
  yield* deflater as AsyncIterable<Buffer>;
}
